# The manual as a site. docs/site/build.py gathers the pages into docs_dir, and writes
# commands.md and option-list.md there from the program.
site_name: lenslag
docs_dir: build/manual-pages
use_directory_urls: false
strict: true
theme:
  name: material
  font: false # it would load from the network
  features: [navigation.sections]
nav:
  - Overview: README.md
  - Tutorial:
      - docs/install.md
      - docs/tutorial.md
  - The models:
      - docs/methods.md
      - The default method: docs/auto.md
      - docs/multiband.md
      - docs/bayesian.md
      - docs/carma.md
      - docs/curve-shifting.md
      - docs/unresolved.md
      - docs/hubble.md
  - Running surveys:
      - docs/cluster.md
      - docs/report.md
      - docs/simulate.md
      - docs/forecast.md
      - docs/assess.md
      - docs/speed.md
  - Reference:
      - docs/commands.md
      - docs/options.md
      - docs/option-list.md
      - docs/input.md
      - docs/results.md
      - docs/method-reference.md
      - docs/cluster-reference.md
      - docs/python.md
      - docs/other-readers.md
      - docs/mock-tables.md
      - docs/architecture.md
      - docs/bibliography.md
      - docs/licences.md
      - CHANGELOG.md
      - CONTRIBUTING.md
