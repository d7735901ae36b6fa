"""The methods of a model that take samples."""

from numpy.typing import ArrayLike

from sigstab._checks import FloatArray
from sigstab._model import prediction
from sigstab._model.arrays import PerModel, per_model
from sigstab._model.fields import Fields


class Filtering(Fields):
    """The part of `ARMA` that runs a record through the model."""

    __slots__ = ()

    def residuals(self, x: ArrayLike) -> FloatArray:
        """Each sample less its best prediction from those before it, ``(samples,) + shape``.

        They are NaN where x is missing. Their variance exceeds `sigma2` at the start and after a gap.
        """
        return prediction.residuals(self, x)

    def log_likelihood(self, x: ArrayLike) -> PerModel:
        """The exact Gaussian log-likelihood of the samples present, at this `sigma2` and `mean`."""
        return per_model(prediction.log_likelihood(self, x))

    def forecast(self, x: ArrayLike, steps: int) -> prediction.Forecast:
        """Predict the samples that follow x.

        Returns
        -------
        mean, stderr : ndarray, ``(steps,) + shape``
            The errors take the model as known.
        """
        return prediction.forecast(self, x, steps)
