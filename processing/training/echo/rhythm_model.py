"""The rhythm network: from self-similarity to the chance of each interval, and of a heart."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...methods.echo.self_similarity import LAGS_PER_OCTAVE, LAGS_S, LEVEL_COUNT, MAP_COUNT

_WIDTH = 32
# Dilations in frames and in lags. The large ones in lags reach the ratios 2, 3 and 1.5.
_OCTAVE, _TWELFTH, _FIFTH = LAGS_PER_OCTAVE, 76, 28
_DILATIONS = (
    ((1, 1), (1, _OCTAVE), (2, 2)),
    ((4, 1), (1, _FIFTH), (8, 2), (1, _OCTAVE)),
    ((16, 1), (1, _TWELFTH), (3, 3), (1, 1)),
)


class _Residual(nn.Module):
    def __init__(self, frames: int, lags: int) -> None:
        super().__init__()
        across_octaves = lags >= _FIFTH
        self.layer = nn.Sequential(
            nn.Conv2d(
                _WIDTH,
                _WIDTH,
                (1 if across_octaves else 3, 3),
                dilation=(frames, lags),
                padding=(0 if across_octaves else frames, lags),
                bias=False,
            ),
            nn.BatchNorm2d(_WIDTH),
            nn.ReLU(),
        )

    def forward(self, values: Tensor) -> Tensor:
        return torch.add(values, self.layer(values))


class _Context(nn.Module):
    """Tell each place what the whole stretch shows at its lag, and what its frame shows at any."""

    def __init__(self) -> None:
        super().__init__()
        self.by_lag = nn.Sequential(nn.Conv2d(_WIDTH, _WIDTH, (1, 5), padding=(0, 2)), nn.ReLU())
        self.by_frame = nn.Conv2d(2 * _WIDTH, _WIDTH, (3, 1), padding=(1, 0))
        self.overall = nn.Conv2d(_WIDTH, _WIDTH, 1)

    def forward(self, values: Tensor) -> Tensor:
        by_lag = self.by_lag(values.mean(2, keepdim=True))
        by_lag = by_lag + self.overall(by_lag.amax(3, keepdim=True))
        return torch.add(values + 0.3 * by_lag, 0.3 * self.by_frame(_over_lags(values)))


def _over_lags(values: Tensor) -> Tensor:
    peaks = functional.max_pool2d(values, (1, len(LAGS_S)))
    return torch.cat([peaks, values.mean(3, keepdim=True)], 1)


class RhythmModel(nn.Module):
    """The deep layers work on pairs of frames, so the number of frames must be even."""

    def __init__(self) -> None:
        super().__init__()
        self.maps = nn.Conv2d(MAP_COUNT, _WIDTH, 3, padding=1)
        self.levels = nn.Conv1d(LEVEL_COUNT, _WIDTH, 3, padding=1)
        self.by_lag = nn.Parameter(torch.zeros(1, _WIDTH, 1, len(LAGS_S)))
        layers: list[nn.Module] = [nn.Conv2d(_WIDTH, _WIDTH, (2, 3), (2, 1), (0, 1))]
        for group in _DILATIONS:
            layers += [_Context()] if len(layers) > 1 else []
            layers += [_Residual(*dilation) for dilation in group]
        self.deep = nn.Sequential(*layers)
        self.coarse = nn.Conv2d(_WIDTH, 8, 1)
        self.fine = nn.Conv2d(_WIDTH, 8, 1)
        self.interval = nn.Conv2d(8, 1, 3, padding=1)
        self.heart = nn.Sequential(
            nn.Conv1d(2 * _WIDTH, _WIDTH, 3, padding=1),
            nn.LeakyReLU(0.2),
            nn.Conv1d(_WIDTH, 1, 5, padding=4, dilation=2),
        )

    def forward(self, maps: Tensor, levels: Tensor) -> tuple[Tensor, Tensor]:
        """Return logits: frames × lags for the interval, and one a frame for a beating heart."""
        values = self.maps((maps.permute(0, 3, 1, 2).float() - 127.5) / 40)
        values = functional.relu(values + self.levels(levels).unsqueeze(3))
        deep = self.deep[1:](self.deep[0](values) + self.by_lag.to(values.dtype))
        coarse = functional.interpolate(self.coarse(deep), scale_factor=(2, 1))
        interval = self.interval(functional.relu(coarse + self.fine(values)))
        heart = functional.interpolate(self.heart(_over_lags(deep).squeeze(3)), scale_factor=2)
        return interval.squeeze(1), heart.squeeze(1)
