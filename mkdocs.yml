site_name: hpdry
site_description: Fast, differentiable simulation of heat pump dryers in JAX
strict: true
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the site loads nothing from elsewhere
  palette:
    primary: blue grey
    accent: blue
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [site.css]
use_directory_urls: false # so that its pages also open as files

hooks: [docs/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: { returns_multiple_items: false, returns_named_value: false }
            docstring_section_style: list
            heading_level: 3
            members_order: source
            filters: ["!^_", "^__(call|getitem)__$"]
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - name: math
          class: arithmatex
          format: !!python/object/apply:pymdownx.arithmatex.arithmatex_fenced_format
            kwds: { mode: generic }
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify # anchors as a Git host makes them
        kwds: { case: lower }

nav:
  - Home: index.md
  - First steps:
      - first-steps.md
      - own-dryer.md
      - dryers.md
  - How-to guides:
      - cases.md
      - products.md
      - equipment.md
      - weather.md
      - logs.md
      - curves.md
      - fitting.md
      - sweeps.md
      - optimization.md
      - gradients.md
      - pictures.md
  - The model:
      - Overview: model.md
      - moist-air.md
      - piece.md
      - loads.md
      - plant.md
      - solar.md
      - heat-pump.md
      - coils.md
      - compressors.md
      - capillary.md
      - refrigerants.md
      - controls.md
      - frost.md
      - symbols.md
      - references.md
  - Limits and evidence:
      - limits.md
      - validation.md
      - accuracy.md
      - regression.md
      - performance.md
  - Reference:
      - usage.md
      - api.md
      - keys.md
      - results.md
      - architecture.md
      - extending.md
      - contributing.md
      - changelog.md
