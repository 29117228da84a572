site_name: slcoe
site_description: A Monte Carlo risk engine for the cost of electricity
site_dir: out/manual
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [docs/theme/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
not_in_nav: |
  /project/

theme:
  name: material
  font: false  # the system's own, so that no page needs a network
  icon:
    logo: material/transmission-tower
  palette:
    primary: blue grey
    accent: blue
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.top, toc.follow]
extra_css: [theme/manual.css]
extra:
  generator: false
  polyfills: [theme/iframe-worker.js]  # with this name, `offline` does not fetch its own

plugins:
  - search:
      separator: '[\s\-.,:=\[\]()"`/]+'
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            extensions: [docs/theme/signatures.py]
            docstring_section_style: list
            filters: ["!^_", "!^model_"]
            heading_level: 3
            line_length: 80
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

nav:
  - Start:
      - Home: index.md
      - Tutorial: tutorial.md
      - Which analysis?: choosing.md
      - Gallery: gallery.md
  - Analyses:
      - lcoe: lcoe.md
      - frontier: frontier.md
      - mix: mix.md
      - joint: joint.md
      - equilibrium: equilibrium.md
      - expansion: expansion.md
      - robust: robust.md
      - adequacy: adequacy.md
      - plans: plans.md
      - "plans: the best plan": best-plan.md
  - Your inputs:
      - The study file: study.md
      - Reading files: files.md
      - Load and weather: weather.md
      - Prices: prices.md
      - Fleet tables: fleet-tables.md
      - Cost tables: cost-tables.md
      - Plans and forecasts: plan-files.md
      - PyPSA: pypsa.md
      - Real data: data.md
  - Running it:
      - Commands and output: output.md
      - Python: python.md
      - Large runs: scale.md
      - Speed: speed.md
  - Shared models:
      - The power system: system.md
      - Dispatch: dispatch.md
      - Unit commitment: commitment.md
      - Heavy tails: tails.md
  - Reference:
      - Every key: reference.md
      - Keys by analysis: keys.md
      - Python API: api.md
      - Glossary: glossary.md
  - The project:
      - Overview and limits: project/README.md
      - Changelog: project/CHANGELOG.md
      - Contributing: project/CONTRIBUTING.md
      - Development: development.md
