"""The separate peaks of a posterior, and draws from each, kept from one run to the next.

A chain soon leaves a minor mode and seldom returns, so chains can agree without it. The peaks are
therefore looked for by Laplace's method, and every run can jump to each.
"""

import numpy as np
from scipy.special import softmax

from bmsy.errors import InputError
from bmsy.model.layout import Layout
from bmsy.sampling.mode import Search, another_mode, log_answer, search
from bmsy.sampling.optimum import Peak, normal_draws

# Shares of the posterior by Laplace's method: to jump to a peak, and to say that it is missing.
_WORTH_A_JUMP, _WORTH_A_WORD = 0.003, 0.02
_MOST_PEAKS, _FEWEST_DRAWS, _MOST_DRAWS = 4, 30, 300
_NEAR, _FAR = 3, 10  # standard deviations


class Regions:
    """`peaks` is empty unless there are several. `ends` are points that chains have reached."""

    def __init__(self, layout: Layout, ends: np.ndarray) -> None:
        self._layout, self.peaks = layout, list[Peak]()
        try:
            self._found: Search = search(layout, lambda _: None, ends)
        except (InputError, np.linalg.LinAlgError):  # sampling can do without a mode
            return
        peaks = self._found.peaks
        weights = softmax([p.solution.value + np.linalg.slogdet(p.root)[1] for p in peaks])
        kept = [i for i in np.argsort(-weights)[:_MOST_PEAKS] if weights[i] > _WORTH_A_JUMP]
        if len(kept) > 1:
            self.peaks, self._weights = [peaks[i] for i in kept], weights[kept]
            self._draws = [np.empty((0, layout.size)) for _ in kept]

    def note(self, points: np.ndarray) -> None:
        """Keeps some of these draws for each peak."""
        if self.peaks:
            points = points.reshape(-1, self._layout.size)
            nearest = self._nearest(points)
            for i, old in enumerate(self._draws):
                both = np.concatenate([old, points[nearest == i]])
                self._draws[i] = both[:: 1 + len(both) // _MOST_DRAWS]

    def samples(self, rng: np.random.Generator) -> list[np.ndarray]:
        """Draws from each peak: the chains' own, or else its normal approximation's."""
        return [
            self._draws[i]
            if len(self._draws[i]) >= _FEWEST_DRAWS
            else normal_draws(self._found.marginal, peak, (1, _MOST_DRAWS // 3), rng)[0]
            for i, peak in enumerate(self.peaks)
        ]

    def missing(self, points: np.ndarray) -> tuple[str, ...]:
        """A sentence on each peak that has far fewer of these draws than it seems to deserve."""
        if not self.peaks:
            return ()
        nearest = self._nearest(points.reshape(-1, self._layout.size))
        return tuple(
            f"{another_mode(log_answer(self._layout, peak.solution.point))} The chains hardly "
            "visited it, so its probability is unknown, and the intervals may leave it out."
            for i, (peak, weight) in enumerate(zip(self.peaks, self._weights, strict=True))
            if weight > _WORTH_A_WORD and (nearest == i).mean() < weight / 20
        )

    def _nearest(self, points: np.ndarray) -> np.ndarray:
        """By the parameters, since the latent variables of one mode are far from normal. Those
        count only if two peaks differ in little else."""
        tops = np.array([peak.solution.point for peak in self.peaks])
        parameters, latent = self._squared_distances(tops)
        needs_latent = ((parameters < _NEAR**2) & (latent > _FAR**2)).any()
        parameters, latent = self._squared_distances(points)
        return np.argmin(parameters + latent if needs_latent else parameters, axis=0)

    def _squared_distances(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By peak and point: in the parameters, and in the latent variables given those."""
        marginal, parameters, latent = self._found.marginal, [], []
        for peak in self.peaks:
            offsets = points - peak.solution.point
            standard = np.linalg.solve(peak.root, offsets[:, marginal.parameters].T)
            parameters.append((standard**2).sum(axis=0))
            latent.append((marginal.noise(peak.solution, offsets) ** 2).sum(axis=1))
        return np.array(parameters), np.array(latent)
