"""Settings and simulated days of trains whose results have a closed form."""

from tests.support.signals import bogies, with_lead
from tests.support.sites import MODEL_A_CRACK

MODEL_A = f"""
years = [30, 50, 100]
[traffic]
trains_per_day = 40
growth = 0.0
spectrum = [[40, 2], [25, 16], [10, 60]]
[crack]
{MODEL_A_CRACK}
"""


FIXED = MODEL_A.replace('{ dist = "lognormal", mean = 0.5, sd = 0.201 }', "0.5").replace(
    '{ dist = "lognormal", mean = 1.3e-13, sd = 0.65e-13 }', "2.18e-13"
)


def section(*moments):
    keys = "flange_width_mm flange_thickness_mm web_height_mm web_thickness_mm yield_mpa moment_knm"
    lines = (
        f'{key} = {{ dist = "normal", mean = {mean}, sd = {sd} }}'
        for key, (mean, sd) in zip(keys.split(), moments, strict=True)
    )
    return "\n".join(["class = 1", *lines])


# Koteš and Vičan 2021, table 2 and section 6.2.
I_400 = section((100, 2), (10.21, 0.37), (380, 2), (8.168, 0.296), (269.2, 28), (94.411, 15.132))
TRAIN = with_lead(bogies([100]), 2)
MODEL_A_TRAIN = with_lead(bogies([40] * 2 + [25] * 16 + [10] * 60, 0.2, 0.05), 2)


CRACK = f"[details.d.crack]\n{MODEL_A_CRACK}"


CURVE = "curve = { strength_mpa = 100, slopes = [3] }"


def ingest_days(site, days, trains_a_day, train=TRAIN):
    for day in days:
        for hour in range(trains_a_day):
            site.csv(f"in/{day}-{hour}.csv", f"2026-03-{day:02}T{hour:02}:30", g=train)
    site.run("ingest", "b", "in")
