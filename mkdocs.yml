site_name: warpbench
theme: {name: readthedocs, highlightjs: false}
extra_css: [docs/site.css]
hooks: [scripts/site_files.py]
validation: {anchors: warn, omitted_files: warn, unrecognized_links: warn}
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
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
  - docs/concepts.md
  - Tutorials:
      - docs/tutorials/paper.md
      - docs/tutorials/grid.md
      - docs/tutorials/method.md
      - docs/tutorials/study.md
      - docs/tutorials/cluster.md
      - docs/tutorials/accuracy.md
      - docs/tutorials/align.md
  - How to:
      - docs/guides/choosing.md
      - docs/guides/groups.md
      - docs/guides/variation.md
      - docs/guides/distances.md
      - docs/guides/channels.md
      - docs/guides/cycles.md
      - docs/guides/segmenting.md
      - docs/guides/new-curves.md
      - docs/guides/extending.md
  - Explanation:
      - docs/explanation/methods.md
      - docs/explanation/bayes.md
      - docs/explanation/screening.md
      - docs/explanation/inference.md
      - docs/explanation/benchmark.md
      - docs/explanation/real-data.md
      - docs/explanation/leaderboard.md
      - docs/explanation/papers.md
      - docs/explanation/performance.md
      - docs/explanation/architecture.md
  - Reference:
      - docs/reference/python.md
      - docs/reference/aligning.md
      - docs/reference/files.md
      - docs/reference/methods.md
      - docs/reference/scenarios.md
      - docs/reference/metrics.md
      - config/README.md
      - docs/reference/outputs.md
      - docs/reference/claims.md
      - docs/reference/grid.md
      - docs/reference/scorecard.md
      - docs/reference/regression.md
      - docs/reference/clusters.md
  - CHANGELOG.md
  - CONTRIBUTING.md
