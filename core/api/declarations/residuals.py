"""Where points fall in the images, and how far off they are."""

from __future__ import annotations

from dataclasses import replace

from ...base.options import Option
from ...corrections.registry import CORRECTION_OPTIONS
from . import shared
from .algorithm import Algorithm

PEAK_SEARCH = (
    Option(
        "SEEK_PEAKS",
        "switch",
        "Measure peaks where there is no pick",
        True,
        "Turn it off for points that are no bright targets, such as road corners.",
    ),
    Option("SEARCH_M", "number", "Search radius (m)", 10.0, "At least two pixels.", minimum=0),
    Option("MIN_SCR_DB", "number", "Least signal-to-clutter ratio (dB)", 13.0),
    Option(
        "MAX_CHANCE",
        "number",
        "Most chance of a false peak",
        0.02,
        "That the clutter around the point would give such a peak. 1 accepts any.",
        minimum=0,
        maximum=1,
        advanced=True,
    ),
)

RESPONSE = Option(
    "RESPONSE",
    "switch",
    "Measure the impulse response and RCS",
    False,
    "Widths, PSLR, ISLR, phase and clutter; RCS if the scene is calibrated, and in theory if the "
    "point has a shape and size_m.",
)

CHECK_POINTS = Option(
    "CHECK_POINTS",
    "text",
    "Check points",
    help="Ids or groups, with commas between. They are held back from the fit, and test it.",
)

LOCATE = Algorithm(
    "locate",
    "locate",
    "Locate points in images",
    "geolocation",
    """Predicts the row and column of each point in each scene that holds it, with a field for
    every correction. A point in a burst overlap gets a record for each burst.

    Rows and columns count from 0, and a whole number is a pixel's centre. A correction is how
    far the effect moves the target in the image, so delays are positive. time_utc and range_m
    are purely geometric. The log states what was assumed.""",
    (
        *shared.scenes(),
        *shared.points(),
        *CORRECTION_OPTIONS,
        shared.RESUME,
        shared.output("Located points", "located", "point", "status"),
    ),
    takes_executor=True,
)

ASSESS = Algorithm(
    "assess",
    "assess",
    "Assess geolocation",
    "geolocation",
    """Measures where each point appears in each scene, and gives the residual: measured minus
    predicted, in metres along the flight (az_m) and in slant range (rg_m).

    The measured position is your pick where there is one, else the sub-pixel peak near the
    prediction. Where there is no clear target, a second bright one, damaged pixels or the image's
    edge, the record gets a status and no residual. A residual far from those of its scene is
    flagged in the field outlier, and left out of the report's statistics. A reflector whose
    facing_deg and tilt_deg turn it away from the sensor is not sought.

    Arrows point from the survey to where the image puts the point. To change their
    exaggeration later, edit the variable sar_exaggeration in the layer's properties.""",
    (
        *shared.scenes(),
        *shared.points(),
        shared.picks(required=False),
        *PEAK_SEARCH,
        RESPONSE,
        *CORRECTION_OPTIONS,
        Option(
            "EXAGGERATION",
            "number",
            "Exaggeration of the arrows",
            help="For drawing them in QGIS. The file holds their true lengths.",
            minimum=1,
            advanced=True,
        ),
        shared.RESUME,
        shared.output("Residuals", "residuals", "point", "status"),
        replace(
            shared.further_output("ARROWS", "Residual arrows", "arrows", "line", "arrows"),
            made_by_default=True,
        ),
        shared.REPORT,
    ),
    takes_executor=True,
)

CALIBRATE = Algorithm(
    "calibrate",
    "calibrate",
    "Calibrate the scenes' position",
    "geolocation",
    """Finds the constant azimuth and range shift that is left in the residuals, and adds it to
    az_shift_m and rg_shift_m. Give the result to any other algorithm as its scenes, with the
    same corrections as the residuals had.

    Blunders are found and left out. The result holds each shift's standard error (sigma_az_m,
    sigma_rg_m) and the accuracy at a point that was left out (loo_az_m, loo_rg_m).

    Residuals remember the shifts that they were made with, so a second run doubles nothing.""",
    (
        *shared.scenes(),
        shared.residuals(),
        Option(
            "GROUP_BY",
            "field",
            "One shift for scenes that share this field",
            help="Such as mission or pass. By default each scene has its own.",
        ),
        CHECK_POINTS,
        shared.output("Calibrated scenes", "calibration", "polygon", "scenes"),
        shared.further_output(
            "CHECKS", "Residuals after calibration", "calibration checks", "point", "status"
        ),
        shared.REPORT,
    ),
)

ACCURACY = Algorithm(
    "accuracy",
    "accuracy",
    "Horizontal accuracy",
    "geolocation",
    """Says for each scene how far its image lies from the points on the ground: the mean offset
    (east_m, north_m), the RMSE and the CE90, without outliers.

    rmse_fitted_m is what would be left after calibrating the scene's position. Each point is
    held against the shift that the other points give, so none vouches for itself. Check points
    count only in rmse_check_m, and in rmse_check_fitted_m after the shift from all the rest.""",
    (shared.residuals(), CHECK_POINTS, shared.output("Accuracy", "accuracy"), shared.REPORT),
)
