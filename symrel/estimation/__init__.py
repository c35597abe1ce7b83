"""Maximum likelihood, intervals and the nonparametric estimators."""
