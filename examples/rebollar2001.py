"""Rebollar et al. (2001): the Delfín basin earthquake of 26 November 1997.

Recomputes what the printed numbers allow.
"""

import pandas as pd
from obspy.geodetics import gps2dist_azimuth

import gcx
from gcx import source
from gcx.source import brune

# The paper prints no shear velocity beside its radii. These are its Lg group velocity, and that
# of the model layer which holds the source.
VELOCITIES = {"Lg": 3.4, "S": 3.3}


def source_table() -> pd.DataFrame:
    """Equations 2 and 3, the magnitude, and the distances between epicentres."""
    rows = []
    spectra = gcx.read_catalog("rebollar2001-spectra").to_dataframe()
    for phase, spectrum in spectra.iterrows():
        radius = brune.source_radius(spectrum.corner_frequency, VELOCITIES[phase])
        drop = brune.stress_drop(spectrum.moment, radius)
        rows.append((f"Radius from {phase} (km)", spectrum.radius, radius))
        rows.append((f"Stress drop from {phase} (MPa)", spectrum.stress_drop, drop))

    printed = gcx.read_catalog("printed-values").value.to_series()
    solutions = gcx.read_catalog("rebollar2001-solutions").to_dataframe()
    best = solutions.loc["surface-waves"]
    magnitude = source.moment_magnitude(best.moment, convention="hanks-kanamori")
    rows.append(("Mw from the Lg moment", best.magnitude, magnitude))
    for agency in ("neic", "isc"):
        other = solutions.loc[agency]
        metres = gps2dist_azimuth(best.latitude, best.longitude, other.latitude, other.longitude)[0]
        label = f"Distance to the {agency.upper()} epicentre (km)"
        rows.append((label, printed[f"2001-{agency}-offset"], metres / 1000))
    table = pd.DataFrame(rows, columns=["Quantity", "Printed", "Computed"])
    return table.astype({"Computed": float}).round(2)


def mechanism_table() -> pd.DataFrame:
    """How far the paper's two mechanisms are from Harvard's."""
    solutions = gcx.read_catalog("rebollar2001-solutions")
    planes = solutions[["strike", "dip", "rake"]].to_dataframe().dropna()
    table = planes.rename(columns=str.title).rename_axis("Solution")
    table["Kagan angle to Harvard"] = source.kagan_angle(planes, planes.loc["harvard"]).round()
    return table.reset_index()


def tables() -> dict[str, pd.DataFrame]:
    return {"Source parameters": source_table(), "Mechanisms in degrees": mechanism_table()}


def main() -> None:
    for title, table in tables().items():
        print(title, table.to_string(index=False), sep="\n", end="\n\n")


if __name__ == "__main__":
    main()
