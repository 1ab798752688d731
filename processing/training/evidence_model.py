"""The evidence network: a U-Net over frames and rates, which sees about two minutes each way."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ..methods.tracker.features import FULL_SCALE, MAP_COUNT, SUMMARY_COUNT
from ..methods.tracker.frame_spectra import RATES_BPM

_WIDTHS = (16, 32, 48, 64)
_FRAME_OUTPUTS = 3


class _Layer(nn.Module):
    """A convolution. Each rate is then also told the largest responses in its frame."""

    def __init__(self, inputs: int, outputs: int, kernel: tuple[int, int] = (3, 3)) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(
            inputs, outputs, kernel, padding=(kernel[0] // 2, kernel[1] // 2), bias=False
        )
        self.norm = nn.BatchNorm2d(outputs)
        self.across_rates = nn.Conv2d(outputs, outputs, 1)

    def forward(self, values: Tensor) -> Tensor:
        values = self.norm(self.convolution(values)).relu_()
        return values + self.across_rates(_largest(values))


class EvidenceModel(nn.Module):
    """Takes a batch of `maps` (frame, rate, feature) and `summary` (feature, frame).

    Returns logits for each frame and rate, and three logits for each frame: that there is no pulse,
    the pulse's share of the power, and that cancelling the motion raises this share.
    """

    def __init__(self) -> None:
        super().__init__()
        fine, half, quarter, coarse = _WIDTHS
        self.from_maps = nn.Conv2d(MAP_COUNT, fine, 1)
        self.from_summary = nn.Conv2d(SUMMARY_COUNT, fine + half, 1)
        self.by_rate = nn.Parameter(torch.zeros(1, half, 1, len(RATES_BPM) // 2))
        self.down = nn.ModuleList([_Layer(half, quarter), _Layer(quarter, coarse, (5, 3))])
        self.to_half = nn.Conv2d(fine, half, (2, 4), stride=2, padding=(0, 1))
        self.at_half = _Layer(half, half)
        self.middle = nn.ModuleList([_Layer(coarse, coarse, (5, 3)) for _ in range(3)])
        self.narrow = nn.Conv2d(coarse, quarter, 1)
        self.up = nn.ModuleList([_Layer(quarter, half), _Layer(half, fine)])
        self.last = nn.Conv2d(fine, fine, 3, padding=1)
        self.to_rates = nn.Conv2d(fine, 1, 1)
        self.to_frames = nn.Sequential(
            nn.Conv2d(fine + half + SUMMARY_COUNT, half, (3, 1), padding=(1, 0)),
            nn.ReLU(),
            nn.Conv2d(half, _FRAME_OUTPUTS, 1),
        )
        with torch.no_grad():
            log_rates = torch.from_numpy(RATES_BPM[::2]).div(90).log2()
            self.by_rate += 0.3 * torch.randn(1, half, 1, 1) * log_rates

    def forward(self, maps: Tensor, summary: Tensor) -> tuple[Tensor, Tensor]:
        summary = summary.unsqueeze(3)
        to_fine, to_half = self.from_summary(summary).split(_WIDTHS[:2], dim=1)
        scaled = (
            maps.permute(0, 3, 1, 2).to(to_fine.dtype, copy=True).mul_(4 / FULL_SCALE).sub_(1.5)
        )
        fine = self.from_maps(scaled).add_(to_fine).relu_()
        by_place = self.by_rate.to(fine.dtype) + functional.avg_pool2d(to_half, (2, 1))
        half = self.at_half(self.to_half(fine).add_(by_place).relu_())
        quarter = self.down[0](functional.max_pool2d(half, 2))
        coarse = self.down[1](functional.max_pool2d(quarter, 2))
        for layer in self.middle:
            coarse = coarse + layer(coarse)
        context = self.up[0](quarter + _doubled(self.narrow(coarse)))
        detail = self.up[1](half + _doubled(context))
        fine = self.last(_doubled(detail).add_(fine)).relu_()
        wide = functional.interpolate(_largest(context), scale_factor=(4.0, 1.0))
        by_frame = self.to_frames(torch.cat([_largest(fine), wide, summary.to(fine.dtype)], dim=1))
        return self.to_rates(fine)[:, 0], by_frame[..., 0]


def _largest(values: Tensor) -> Tensor:
    return functional.max_pool2d(values, (1, int(values.shape[3])))


def _doubled(values: Tensor) -> Tensor:
    return functional.interpolate(values, scale_factor=2.0)
