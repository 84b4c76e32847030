site_name: warpbench
theme: {name: readthedocs, highlightjs: false}
hooks: [scripts/site_files.py]
validation: {anchors: warn, omitted_files: warn, unrecognized_links: warn}
markdown_extensions:
  - pymdownx.superfences
  - toc:
      # As GitHub makes them, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
not_in_nav: src/
nav:
  - README.md
  - Your curves:
      [docs/aligning.md, docs/groups.md, docs/files.md, docs/awkward.md, docs/channels.md, docs/cycles.md, docs/new-curves.md, docs/distances.md, docs/choosing.md]
  - Your method: [docs/scorecard.md, docs/leaderboard.md]
  - Methods: [docs/methods.md, docs/bayes.md, docs/performance.md]
  - Findings: [docs/benchmark.md, docs/grid.md, docs/real-data.md, docs/papers.md, docs/claims.md]
  - Definitions: [docs/scenarios.md, docs/metrics.md]
  - The workflow: [docs/extending.md, docs/results.md, config/README.md, docs/outputs.md, docs/clusters.md, docs/regression.md]
  - The code: [docs/reference.md, docs/architecture.md, CONTRIBUTING.md, CHANGELOG.md]
