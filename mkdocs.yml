site_name: bmsy
site_description: Bayesian surplus-production stock assessment
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
hooks:
  - docs/site_pages.py

# A page that is missing from `nav`, or a link to a missing page or heading, stops the build.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Start here:
      - walk-through.md
      - choosing-priors.md
      - from-r.md
      - from-jabba-and-spict.md
      - glossary.md
  - Data and model:
      - input-files.md
      - specification.md
      - model.md
      - extending.md
      - priors.md
      - covariates.md
      - life-history.md
  - Results:
      - results.md
      - trust.md
      - diagnostics.md
      - scenarios.md
      - advice.md
      - export.md
      - folder.md
      - batch.md
  - Python:
      - api.md
      - theory.md
      - Reference:
          - reference/functions.md
          - reference/classes.md
          - reference/plots.md
          - reference/theory.md
  - About:
      - validation.md
      - architecture.md

theme:
  name: material
  font: false  # no request leaves the reader's computer
  palette:
    primary: blue grey
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight

extra_css:
  - site.css

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            filters: ["!^_"]
            heading_level: 2
            members_order: source
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              warn_unknown_params: false  # the priors and specifications take theirs as keywords
