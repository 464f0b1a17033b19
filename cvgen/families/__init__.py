"""The registry. Each module here declares one family of tests, as its `FAMILY`."""

# Tables and their checkpoints keep this order, so a new family goes last.
MODULES = (
    "kpss",
    "leybourne_mccabe",
    "likelihood_ratio",
    "stock",
    "zivot_andrews",
    "dickey_fuller",
    "lumsdaine_papell",
    "drift",
    "phillips_perron",
    "df_gls",
    "engle_granger",
    "phillips_ouliaris",
    "johansen",
    "bubbles",
    "integration_order",
    "unit_root",
)
