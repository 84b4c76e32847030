"""What the two samplers, `bayes_importance` and `bayes_smc`, are built from."""
