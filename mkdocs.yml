site_name: Dockplan
theme: readthedocs
# The site then also opens from a folder, with no server.
use_directory_urls: false
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Contents: index.md
  - Getting started: [install.md, first-study.md, data.md, streets.md]
  - Review your service: [service.md, equity.md, recording.md]
  - Plan a shift: [demand.md, forecast.md, weather.md, trucks.md, truck-targets.md, dispatch.md, board.md, nightly.md, trikes-and-corrals.md, crowd.md]
  - E-bikes and virtual stations: [ebikes.md, batteries.md, virtual.md]
  - Try a change: [simulation.md, plans.md, backtests.md, closures.md]
  - Grow the network: [network.md]
  - Decide what to buy: [budget.md]
  - Guide riders: [trips.md, online-trips.md]
  - Work with tables: [tables.md]
  - Share your work: [reports.md, exporting.md, projects.md]
  - Reference: [app.md, command.md, reading-rules.md, truck-methods.md, options.md, columns.md, glossary.md, benchmarks.md]
  - Extend it: [first-plugin.md, own-method.md, plugins.md, notebooks.md, sweeps.md, api.md, contributing.md, architecture.md]
