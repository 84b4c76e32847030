"""From scores to ranks, verdicts and the accuracy gate."""
