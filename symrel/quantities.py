"""The names of the quantities. Imports nothing, so that the command line can list them at once."""

POINTWISE = ("pdf", "cdf", "sf", "hazard", "cumhazard", "logpdf", "logcdf", "logsf")
# Each quantity of one argument, with that argument's usual name.
ARGUMENTS = {
    **dict.fromkeys(POINTWISE, "t"),
    "quantile": "p",
    "laplace": "s",
    "mgf": "s",
    "mean_residual_life": "t",
    "renewal": "t",
    "moment": "k",
}
SUMMARIES = ("mean", "variance", "skewness", "kurtosis")
SCALARS = (*ARGUMENTS, *SUMMARIES)
ARRAYS = ("coefficients", "score", "hessian", "fisher")
