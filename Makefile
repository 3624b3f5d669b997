# Needs only Python 3.11 or later. Each target first installs what it needs into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
OLDEST := build/oldest
OLDEST_READY := $(OLDEST)/.installed
PAPER := results/paper
PYTEST := pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: test quick audit lint figures bench manual docs oldest doc-figures environments

# Many tests start a process, which would otherwise compile the package each time.
test: $(READY)
	$(BIN)/python -m compileall -q bendbeam_cli
	$(BIN)/$(PYTEST)

# The numerics, the readers and one pass through the commands, in a few minutes.
QUICK := physics solver baselines measures checks reading storage cli/test_commands.py \
	design/test_reference.py
quick: $(READY)
	$(BIN)/python -m compileall -q bendbeam_cli
	$(BIN)/$(PYTEST) $(QUICK:%=tests/%)

# Thousands of random scenes against the direct reference, with new seeds. FLAGS=--help for more.
audit: $(READY)
	$(BIN)/python -m tests.reference.audit $(FLAGS)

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

# About an hour. FLAGS=--short takes a minute; --full adds cvxpy + SCS at N = 400, with 10 GB.
bench: $(READY)
	$(BIN)/python -m benchmarks $(FLAGS)

# Installs the wheel afresh, runs every shipped config and example, and checks the quoted numbers.
manual: $(READY)
	$(BIN)/python -m tests.manual

# The manual and the API reference as a site, in build/site. A broken link fails it.
docs: $(READY)
	$(BIN)/mkdocs build --strict

# The tests that lean on a library, with every `>=` of the dependencies read as `==`. One pair for
# each feature takes the rest of the code through NumPy and SciPy.
ON_LIBRARIES := reading scenario storage exports plots cli physics test_parallel.py \
	solver/test_backends.py sweeps/test_cluster.py::test_a_table_runs_on_the_cluster \
	sweeps/test_cluster.py::test_a_fatal_or_oversized_point_fails_alone pairs/test_pairs.py
oldest: $(OLDEST_READY)
	$(OLDEST)/bin/python -m compileall -q bendbeam_cli
	$(OLDEST)/bin/$(PYTEST) --disable-warnings $(ON_LIBRARIES:%=tests/%) \
		-k 'not test_a_pair_does or tolerances'

# Copies into docs/figures the pictures that the manual's own commands draw; that of the benchmarks
# only if `make bench` has run.
PICTURES := README/results/paper_field README/results/person_field README/results/office_field \
	training/results/probes_metric_trained_loss_db \
	tutorial/lab_scene tutorial/results/coverage_plane_room bench/results/scan \
	hardware/results/plate_thickness bending/results/path_metric \
	bending/results/blocker_metric moving/results/codebook_serving \
	bending/results/diffraction_field bending/results/route_field rooms/results/walls_metric
doc-figures: figures manual
	$(BIN)/python docs/figures/shrink.py $(PAPER)/fig?.png $(PICTURES:%=build/manual/%.png) \
		$(wildcard results/benchmarks.png)

# With -j2, both are installed at once.
environments: $(READY) $(OLDEST_READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

$(OLDEST_READY): pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	sed -n 's/^ *"\(.*\)>=\(.*\)",$$/\1==\2/p' pyproject.toml > $(OLDEST)/pins.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/pins.txt --editable '.[test]'
	touch $@
