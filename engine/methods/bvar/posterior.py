"""The conjugate Minnesota posterior of Giannone, Lenza and Primiceri (2015).

The model is Y = XB + E, with T rows and n equations. The prior is Σ ~ IW(Ψ, d) with d = n + 2 and Ψ = diag ψ, and vec B
~ N(vec B₀, Σ ⊗ Ω). ψ(j) is the residual variance of variable j on its own lags. Ω is diagonal, with tightness² / (r²
ψ(j)) for lag r of variable j. B₀ is zero, but 1 for a persistent variable's own first lag.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from engine.numerics.arrays import Flags, Floats
from engine.structural.system import Systems, regressors

_LOOSE = 1e7  # the prior variance of a constant
TIGHTNESS_LIMITS = 0.01, 5.0


@dataclass(frozen=True, eq=False)
class Block:
    """Holds the posterior of equations that share their regressors: Σ ~ IW(S, T + d), vec B ~ N(mean, Σ ⊗ K⁻¹)."""

    mean: Floats  # (regressor, equation)
    root: Floats  # upper triangular; its square is K
    scatter: Floats  # S
    freedom: int
    log_marginal_likelihood: float

    def central(self) -> tuple[Floats, Floats]:
        """Return the posterior mean of B, and the Cholesky factor of that of Σ, which is S / (T + d − n − 1)."""
        return self.mean[None], np.linalg.cholesky(self.scatter / (self.freedom - len(self.scatter) - 1))[None]

    def drawn(self, draws: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw coefficients (draw, regressor, equation), and Cholesky factors of the covariance."""
        width, n = self.mean.shape
        covariances = scipy.stats.invwishart.rvs(self.freedom, self.scatter, draws, random).reshape(draws, n, n)
        factors = np.linalg.cholesky(covariances)
        noise = scipy.linalg.solve_triangular(self.root, random.standard_normal((width, draws * n)), overwrite_b=True)
        return self.mean + noise.reshape(width, draws, n).swapaxes(0, 1) @ factors.swapaxes(1, 2), factors


class _Regression:
    def __init__(self, x: Floats, y: Floats, prior: Floats, variances: Floats, psi: Floats) -> None:
        """`variances` are the prior's at a tightness of 1, and NaN for a regressor that is not shrunk."""
        self._rows, self._prior, self._variances, self._psi = len(y), prior, variances, psi
        self._reduced = np.linalg.qr(np.hstack([x, y - x @ prior]), "r")

    def at(self, tightness: float) -> Block:
        """Work out the posterior and the marginal likelihood at one tightness.

            K = X'X + Ω⁻¹;   B = K⁻¹(X'Y + Ω⁻¹B₀);   S = Ψ + (Y − XB)'(Y − XB) + (B − B₀)'Ω⁻¹(B − B₀)
            ln ML = −(nT/2) ln π + ln Γₙ((T+d)/2) − ln Γₙ(d/2) − (n/2)(ln|Ω| + ln|K|) + (d/2) ln|Ψ| − ((T+d)/2) ln|S|

        It uses QR, since a series in levels makes the normal equations lose half their digits.
        """
        width, n = self._prior.shape
        rows = self._rows
        omega = np.where(np.isnan(self._variances), _LOOSE, tightness**2 * self._variances)
        stacked = np.vstack([self._reduced, np.diag(np.append(omega**-0.5, np.sqrt(self._psi)))])
        r = np.asarray(np.linalg.qr(stacked, "r"))
        logs = 2 * np.log(np.abs(np.diag(r)))
        freedom = rows + n + 2
        likelihood = (
            -n * rows / 2 * np.log(np.pi)
            + scipy.special.multigammaln(freedom / 2, n)
            - scipy.special.multigammaln((n + 2) / 2, n)
            - n / 2 * (np.log(omega).sum() + logs[:width].sum())
            + (n + 2) / 2 * np.log(self._psi).sum()
            - freedom / 2 * logs[width:].sum()
        )
        root, rest = r[:width, :width], r[width:, width:]
        mean = self._prior + scipy.linalg.solve_triangular(root, r[:width, width:])
        return Block(mean, root, rest.T @ rest, freedom, float(likelihood))


class Model:
    """Gives the VAR's posterior at any tightness.

    With foreign variables there are two blocks: those on their own lags, and the rest on all lags and on them.
    """

    def __init__(self, values: Floats, scales: Floats, lags: int, persistent: Flags, foreign: int) -> None:
        """`scales` divides each row from number `lags` on. Infinity leaves it out. Foreign variables come first."""
        kept, n = np.isfinite(scales), values.shape[1]
        x, y = (part[kept] / scales[kept, None] for part in (regressors(values, lags), values[lags:]))
        self._n = n
        self._foreign = foreign
        self._jacobian = -n * np.log(scales[kept]).sum()
        psi = np.array([_residual_variance(x[:, [0, *range(1 + own, x.shape[1], n)]], y[:, own]) for own in range(n)])
        variances = np.append(np.nan, 1 / np.outer(np.arange(1, lags + 1) ** 2, psi))
        prior = np.zeros((x.shape[1], n))
        prior[1 : n + 1] = np.diag(persistent)
        self._abroad = np.append(0, 1 + np.flatnonzero(np.arange(n * lags) % n < foreign))
        home = _Regression(
            np.hstack([x, y[:, :foreign]]),
            y[:, foreign:],
            np.pad(prior[:, foreign:], ((0, foreign), (0, 0))),
            np.append(variances, np.full(foreign, np.nan)),
            psi[foreign:],
        )
        self._regressions = [home]
        if foreign:
            abroad = self._abroad
            self._regressions.append(
                _Regression(x[:, abroad], y[:, :foreign], prior[abroad, :foreign], variances[abroad], psi[:foreign])
            )

    def log_marginal_likelihood(self, tightness: float) -> float:
        return float(sum(one.at(tightness).log_marginal_likelihood for one in self._regressions) + self._jacobian)

    def best_tightness(self, within: float = 1e-3) -> float:
        """Find the tightness with the highest marginal likelihood, to `within` in its log."""
        found = scipy.optimize.minimize_scalar(
            lambda log: -self.log_marginal_likelihood(np.exp(log)),
            bounds=np.log(TIGHTNESS_LIMITS),
            options={"xatol": within},
        )
        return float(np.exp(found.x))

    def central(self, tightness: float) -> Systems:
        return self._joined([one.at(tightness).central() for one in self._regressions])

    def drawn(self, tightness: float, draws: int, seed: int) -> Systems:
        random = np.random.default_rng(seed)
        return self._joined([one.at(tightness).drawn(draws, random) for one in self._regressions])

    def _joined(self, blocks: list[tuple[Floats, Floats]]) -> Systems:
        home, home_factors = blocks[0]
        if not (foreign := self._foreign):
            return Systems(np.ascontiguousarray(home.swapaxes(1, 2)), home_factors)
        (abroad, abroad_factors), count = blocks[1], len(home)
        coefficients, factors = np.zeros((count, self._n, home.shape[1] - foreign)), np.zeros((count, self._n, self._n))
        at_once = home[:, -foreign:].swapaxes(1, 2)
        coefficients[:, :foreign, self._abroad] = abroad.swapaxes(1, 2)
        coefficients[:, foreign:] = home[:, :-foreign].swapaxes(1, 2) + at_once @ coefficients[:, :foreign]
        factors[:, :foreign, :foreign], factors[:, foreign:, foreign:] = abroad_factors, home_factors
        factors[:, foreign:, :foreign] = at_once @ abroad_factors
        return Systems(coefficients, factors)


def _residual_variance(x: Floats, y: Floats) -> float:
    """Return the residual variance of y on x, kept above zero even for a series that has so far stood still."""
    x = x / np.maximum(np.linalg.norm(x, axis=0), 1e-300)
    residuals = y - x @ np.linalg.lstsq(x, y)[0]
    return float(max(residuals @ residuals / (len(y) - x.shape[1]), 1e-20 * np.mean(y**2), 1e-200))
