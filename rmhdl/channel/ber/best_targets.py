"""With `--targets best`, each scheme of a sweep is simulated on targets of its own."""

from collections.abc import Sequence
from dataclasses import replace

from ..placement.placed import changed, placed_for, placement_of
from ..workers import Workers
from .schemes import reading_bits
from .sweep import OtherViews, Point, Row, simulate

SIDE_BLOCKS = 2000
SIDE_SHARE = 4
"""The other views take a quarter of a long run's blocks, as the table's size blurs them anyway."""


def by_scheme(point: Point, seed: int) -> list[Point]:
    """Part a point into one for each scheme, if its schemes choose their own targets."""
    if not placement_of(point.channel):
        return [point]
    code, policy = point.code, point.policy
    policy.check(code, point.channel)
    bits = reading_bits(code)
    return [
        point._replace(
            channel=placed_for(point.channel, scheme, code, policy.fixed_age, bits, seed),
            policy=replace(policy, schemes=(scheme,), **_unused_settings(scheme, point)),
        )
        for scheme in policy.schemes
    ]


def _unused_settings(scheme: str, point: Point) -> dict[str, None]:
    """Name the settings that were given for the scheme retry alone, which the others refuse."""
    options = point.code.options
    if scheme == "retry" or options.page_map:
        return {}
    return {"sense_time": None} if options.senses else {"sense_time": None, "start": None}


def with_other_views(
    rows: Sequence[Row], points: Sequence[Point], blocks: int, seed: int, workers: Workers
) -> list[Row]:
    """Add each row's rate in sample, and the bounds that the table's size sets. With best targets,
    each row has a point of its own."""
    if not (placed := placement_of(points[0].channel)):
        return list(rows)
    if not placed.holds_out:
        return [replace(row, views=OtherViews(*[row.tally] * 3)) for row in rows]
    views = [
        point._replace(channel=changed(point.channel, view=view))
        for point in points
        for view in ("in sample", "better", "worse")
    ]
    blocks = min(blocks, max(SIDE_BLOCKS, blocks // SIDE_SHARE))
    tallies = iter(simulate(views, blocks, seed, workers))
    return [
        replace(row, views=OtherViews(*(next(tallies)[row.scheme] for _ in OtherViews._fields)))
        for row in rows
    ]
