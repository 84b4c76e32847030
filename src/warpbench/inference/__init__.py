"""What a finished fit shows: tests of groups, a band for the mean, components, and unusual curves."""
