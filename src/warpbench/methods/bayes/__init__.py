"""What the two samplers, `bayes_importance` and `bayes_smc`, are built from.

A warp γ takes the square-root slope function (SRSF) q₂ of a curve to (q₂ ∘ γ)·√γ′. The *misfit* of γ is
the integral of the squared difference between that and the target's SRSF q₁. The square-root density
(SRD) of γ is ψ = √γ′. Numbers in brackets are those of the equations in Kurtek's paper.
"""
