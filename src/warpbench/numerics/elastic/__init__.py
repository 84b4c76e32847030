"""Elastic matching of curves: the engine of the method `elastic`, and the start of several others.

The modules share these terms.

- A *cell* is the interval between two neighbouring samples.
- The *SRSF* (square-root slope function) of a curve f is q = sign(f′)·√|f′|, with a value for each cell.
  The SRSF of the warped curve f ∘ γ is written (q, γ), and equals (q ∘ γ)·√γ′.
- The *misfit* of a warp γ is ‖target − (q, γ)‖², where the target is another SRSF.
- The *strain* of γ is ∫(√γ′ − 1)², which is zero for the identity. A *match* is the warp that minimises
  misfit + penalty·strain.
- The *search* finds the best of all warps that run between the nodes of a grid, by dynamic programming.
  See `search`, `tables` and `overlap`.
- The *descent* starts from that warp and improves it continuously, by Gauss–Newton. See `refinement`.

`matching` aligns a set of curves with these parts, and is the place to start reading.
"""
