site_name: bendbeam
site_dir: build/site
# So that the site opens from disk, with no server.
use_directory_urls: false
theme:
  name: readthedocs
  # It would load a script from another host.
  highlightjs: false
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
extra_css: [site.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            members: false
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true
nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - bending.md
      - rooms.md
  - Design and build a beam:
      - moving.md
      - training.md
      - streams.md
      - hardware.md
      - bench.md
      - own.md
  - Publish it:
      - sweeps.md
      - figures.md
      - paper.md
  - Look up:
      - scenario.md
      - tables.md
      - combinations.md
      - results.md
      - python.md
      - api.md
      - upgrading.md
  - Understand it:
      - model.md
      - method.md
      - benchmarks.md
      - development.md
