# Guard the accuracy of your own method. See docs/tutorials/accuracy.md.
methods:
  centre-of-mass:
    function: examples/centre_of_mass.py:align
    joins: [regression]
only_methods: [centre-of-mass]
results: results/gate
regression:
  baseline: baseline.csv
