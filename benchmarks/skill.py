"""Next-event scores on EarthquakeNPP's test windows, beside plain ETAS and the best published."""

from collections.abc import Iterator

from benchmarks.report import DATA, has_data, table
from monitor.science import fit_etas
from monitor.science.etas.scoring import mean_with_error
from tests.support.catalogs import NPP_SETS, days_between, observations


def _rows() -> Iterator[list[object]]:
    for name, (file, m_min, start, split, end, published) in NPP_SETS.items():
        data = observations(DATA / "etas" / f"earthquakenpp_{file}.csv.gz", m_min, start)
        plain, flexible = (
            fit_etas(data, days_between(start, split), model)
            .score(data, days_between(start, end))
            .log_likelihoods
            for model in ("stationary", "flexible")
        )
        gain, error = mean_with_error(flexible - plain)
        scores = [f"{score:.4f}" for score in (published, plain.mean(), flexible.mean())]
        yield [
            name,
            len(plain),
            *scores,
            f"{gain:.3f} ± {1.96 * error:.3f}",
            f"{flexible.mean() - published:+.3f}",
        ]


def main() -> None:
    if has_data("Skill"):
        header = ["Set", "Events", "Best published", "stationary", "flexible", "Gain over stationary (95%)"]
        table("EarthquakeNPP, nats an event", [*header, "Over published"], _rows())
