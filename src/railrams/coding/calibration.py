"""From a model's scores to chances, by how often such scores were right on texts that it had not seen."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from railrams.study.fleet import Floats

#: What holds before any text is seen, and how far each may be from that: the logarithm of the sharpness, the pull of
#: the common codes, and the standing of a code that nobody has used yet. They keep a few clear texts from making
#: the model certain.
_USUAL = np.array([np.log(8.0), 0.2, 0.0])
_USUAL_SPREAD = np.array([0.4, 0.2, 2.0])


@dataclass(frozen=True)
class Calibration:
    sharpness: float
    #: For each code, and last for a code that the model does not know.
    standing: Floats

    def chances(self, scores: Floats) -> Floats:
        """Texts by codes, with a last column for a code that the model does not know."""
        return np.asarray(special.softmax(self.logits(scores), axis=1))

    def logits(self, scores: Floats) -> Floats:
        return np.pad(self.sharpness * scores, ((0, 0), (0, 1))) + self.standing.astype(scores.dtype)


def calibrate(scores: Floats, truth: Floats, frequencies: Floats) -> Calibration:
    """`truth` has the last column too. A score of minus infinity stands for a code that the model did not know."""
    # A text that speaks for no code has none of them.
    scores = np.vstack([scores, np.zeros(scores.shape[1])])
    truth = np.vstack([truth, np.eye(truth.shape[1])[-1]])
    commonness = np.log(frequencies / frequencies.sum())
    finite = np.where(np.isfinite(scores), scores, 0)

    def calibration(values: Floats) -> Calibration:
        return Calibration(float(np.exp(values[0])), np.append(values[1] * commonness, values[2]))

    def misfit(values: Floats) -> tuple[float, Floats]:
        tried = calibration(values)
        log_chances = special.log_softmax(tried.logits(scores), axis=1)
        surplus = np.exp(log_chances) - truth
        slopes = [
            tried.sharpness * (surplus[:, :-1] * finite).sum(),
            surplus[:, :-1].sum(axis=0) @ commonness,
            surplus[:, -1].sum(),
        ]
        unusual = (values - _USUAL) / _USUAL_SPREAD
        loss = -(truth[truth > 0] @ log_chances[truth > 0]) + unusual @ unusual / 2
        return float(loss), np.array(slopes) + unusual / _USUAL_SPREAD

    return calibration(optimize.minimize(misfit, _USUAL, jac=True, method="L-BFGS-B").x)
