# Needs only Python 3.11 or later. Each target first installs what it needs into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
OLDEST := build/oldest
PAPER := results/paper
PYTEST := pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: test lint figures bench manual oldest doc-figures

test: $(READY)
	$(BIN)/$(PYTEST)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The paper's Fig. 3, 4 and 5. FORMAT=pdf or svg gives vector figures.
FORMAT ?= png
figures: $(READY)
	$(BIN)/bendbeam sweep --beta 0.0005,0.0008,0.001 --set 'field_map.x=[-0.28,0.31]' \
		-o $(PAPER)/free_space.h5
	$(BIN)/bendbeam run configs/paper_blocked.yaml -o $(PAPER)/blocked.h5
	$(BIN)/bendbeam plot $(PAPER)/free_space.h5 --format $(FORMAT) --no-title
	$(BIN)/bendbeam plot $(PAPER)/blocked.h5 --format $(FORMAT) --no-title
	cp $(PAPER)/free_space_field.$(FORMAT) $(PAPER)/fig3.$(FORMAT)
	cp $(PAPER)/free_space_power.$(FORMAT) $(PAPER)/fig4.$(FORMAT)
	cp $(PAPER)/blocked_field.$(FORMAT) $(PAPER)/fig5.$(FORMAT)

# About half an hour. FLAGS=--short takes a minute; --full adds cvxpy + SCS at N = 400, with 10 GB.
bench: $(READY)
	$(BIN)/python -m benchmarks $(FLAGS)

# Installs the wheel outside the checkout, and there runs every shipped config and every example.
manual: $(READY)
	$(BIN)/python tests/manual.py

# The tests again, with every `>=` of the dependencies read as `==`.
oldest:
	$(PYTHON) -m venv --clear $(OLDEST)
	sed -n 's/^ *"\(.*\)>=\(.*\)",$$/\1==\2/p' pyproject.toml > $(OLDEST)/pins.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/pins.txt --editable '.[test]'
	$(OLDEST)/bin/$(PYTEST) --disable-warnings

# Draws the pictures in docs/figures again; that of the benchmarks only if `make bench` has run.
doc-figures: figures
	$(BIN)/bendbeam run configs/diffraction.yaml -o results/docs/diffraction.h5
	$(BIN)/bendbeam run configs/route.yaml -o results/docs/route.h5
	$(BIN)/bendbeam run configs/blocked_user.yaml -o results/docs/user.h5
	$(BIN)/bendbeam run configs/moving_blocker.yaml --set field_map=false -o results/docs/moving.h5
	$(BIN)/bendbeam run configs/codebook.yaml --set field_map=false -o results/docs/codebook.h5
	$(BIN)/bendbeam sweep configs/bending_study.yaml -o results/docs/bending.h5
	for file in results/docs/*.h5; do $(BIN)/bendbeam plot $$file --no-title || exit; done
	$(BIN)/python docs/figures/shrink.py $(PAPER)/fig?.png results/docs/*_field.png \
		results/docs/diffraction_power.png results/docs/bending_metric.png \
		results/docs/moving_scenes.png results/docs/codebook_serving.png \
		$(wildcard results/benchmarks.png)

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
