site_name: evenfill
site_description: Space-filling designs and surrogates for expensive simulations
# Plain file names, so that the site also opens from a folder.
use_directory_urls: false

theme:
  name: readthedocs
  # It would be fetched from the network on every page.
  highlightjs: false
extra_css: [style.css]
exclude_docs: requirements.txt

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - How to:
      - how-to/design.md
      - how-to/regions.md
      - how-to/score.md
      - how-to/run.md
      - how-to/learn.md
      - how-to/optimise.md
      - how-to/probability.md
      - how-to/calibrate.md
      - how-to/circuit.md
      - how-to/parallel.md
      - how-to/fit.md
      - how-to/explain.md
      - how-to/curves.md
      - how-to/export.md
      - how-to/python.md
      - how-to/lattices.md
  - Reference:
      - glossary.md
      - reference/factors.md
      - reference/formulas.md
      - reference/tables.md
      - reference/designs.md
      - reference/programs.md
      - reference/checkpoints.md
      - reference/models.md
      - reference/curves.md
      - reference/exports.md
      - reference/reports.md
      - reference/formats.md
      - reference/python.md
      - limits.md
      - platforms.md
      - benchmarks.md
  - Methods:
      - Designs: methods/designs.md
      - Certificates: methods/certificates.md
      - Surrogates: methods/surrogates.md
      - Optimising: methods/optimising.md
      - Probabilities and posteriors: methods/probabilities.md
      - Verdicts: methods/verdicts.md
      - Lattices: methods/lattices.md
      - The paper's study: methods/study.md
  - Development: development.md

# With --strict, each of these fails the build.
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.snippets:
      check_paths: true
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            # The source alone is read, so the site builds without Rust.
            allow_inspection: false
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_overloads: false
            show_root_heading: true
            show_source: false
