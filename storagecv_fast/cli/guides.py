"""Each command's examples, and the questions under which its help lists its options. Common ones come first."""

from .help import Guide

# A command shows those of these options that it has.
_OF_STUDIES = {
    "What is being valued?": "power duration efficiency losses devices candidates points max_share zone",
    "Which cases, and how reliable is each?": "utility year scenario target pool_years each_year",
    "Under which model?": "outages mttr dispatch metric events",
    "Where do the results go?": "out report figures figure_format",
    "What else is in the system?": "existing lines maintenance temperature_rates load_uncertainty",
    "How is the year divided?": "season target_per_season year_starts summer_months",
    "How else does storage behave?": "charge_power initial_level self_discharge device_efor device_mttr",
    "How does storage trade?": "charging shortage_discharge forecast cycling_cost startup_cost voll capacity_payment",
    "How are values defined?": "increment feedback tie_range benchmark_efor top_hours",
    "How precise should it be?": "precision max_samples simulated_years seed sampler step level_steps",
    "How should the files be read?": "timezone date_order decimal encoding sheet fleet_sheet",
    "How should a long run go?": "resume threads scheduler",
}
# `adequacy` values nothing, so its --losses is for the stores that exist.
_OF_ADEQUACY = _OF_STUDIES | {
    "What is being valued?": "",
    "How else does storage behave?": "losses " + _OF_STUDIES["How else does storage behave?"],
}

GUIDES = {
    "demo": Guide(
        ["demo", "demo --write-inputs templates"],
        {"Where do the results go?": "report out", "What should my own files look like?": "write_inputs"},
    ),
    "sweep": Guide(
        [
            "sweep hourly.csv fleet.csv --power 100 --duration 1:10 --out results.parquet",
            "sweep hourly.csv fleet.csv --duration 2,4 --efficiency 0.85 --losses charge --dispatch reliability "
            "--outages persistent --mttr 50 --out results.xlsx",
        ],
        _OF_STUDIES,
    ),
    "adequacy": Guide(
        ["adequacy hourly.csv fleet.csv", "adequacy hourly.csv fleet.csv --outages persistent --mttr 50"], _OF_ADEQUACY
    ),
    "saturation": Guide(["saturation hourly.csv fleet.csv --duration 4 --max-share 0.2 --points 5"], _OF_STUDIES),
    "portfolio": Guide(["portfolio hourly.csv fleet.csv resources.csv --out portfolio.csv"], _OF_STUDIES),
    "accredit": Guide(
        ["accredit hourly.csv fleet.csv --existing storage.csv --mttr 50 --out ratings.xlsx"], _OF_STUDIES
    ),
    "explain": Guide(["explain hourly.csv fleet.csv --year 2021 --duration 4 --report why.html"], _OF_STUDIES),
    "run": Guide(["run study.toml", "run study.toml --out results.parquet --resume"], _OF_STUDIES),
    "report": Guide(["report results.parquet --out report.html --figures figures"], _OF_STUDIES),
    "study": Guide(["study results.parquet"], {}),
    "compile": Guide(["compile"], {}),
    "prepare hourly": Guide(
        [
            "prepare hourly --load load.csv --price prices.csv --out hourly.parquet",
            "prepare hourly --load load.csv --clock UTC --stamp ending --timezone America/New_York --fill linear",
        ],
        {
            "Which files hold the series?": "load price wind solar temperature",
            "What table should they make?": "out utility year timezone",
            "What about missing hours?": "fill fill_limit",
            "Which values of a file are meant?": "column where sum_by unit sheet",
            "What do a file's times mean?": "clock stamp time_column date_order",
            "How is a file laid out?": "layout header_row decimal encoding",
        },
    ),
    "prepare fleet": Guide(
        [
            "prepare fleet may_generator2016.xlsx --state TX --year 2016 --utility ERCOT",
            "prepare fleet units.csv --mttr 50 --out my-fleet.csv",
        ],
        {
            "Which units?": "entity balancing_authority state year in_service not_in_service",
            "What table should they make?": "out utility",
            "How often do they fail, and for how long?": "rates more_rates mttr",
            "How long does storage last?": "battery_hours pumped_hours",
            "How should the files be read?": "sheet decimal encoding",
        },
    ),
    "prepare pras": Guide(
        ["prepare pras system.pras --out tables"], {"What tables should it make?": "out utility one_bus"}
    ),
}
