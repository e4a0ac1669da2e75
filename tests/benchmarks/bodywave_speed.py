"""Time a 30-station body-wave inversion and its depth scan, on a synthetic twin.

Run from the top of the source tree: python -m tests.benchmarks.bodywave_speed
"""

import time
import warnings

import gcx
from examples import goff1987_twins as twins


def timed(label, function, *arguments, **options):
    wall, cpu = time.perf_counter(), time.process_time()
    result = function(*arguments, **options)
    print(f"{label:34}{time.perf_counter() - wall:6.1f} s{time.process_time() - cpu:6.1f} s of CPU")
    return result


if __name__ == "__main__":
    warnings.simplefilter("ignore", gcx.GcxWarning)
    windows = timed("Synthetic records and windows", twins.twin, *twins.MAY_1974, count=30)
    point = timed("Point source, with its cube", gcx.invert_body_waves, windows, duration=8)
    timed("Scan of 20 depths", gcx.scan_body_waves, windows, point)
    timed("Scan of 11 strikes", gcx.scan_body_waves, windows, point, "strike")
    moving = gcx.Subevent(rupture_speed=3.2)
    timed("Propagating source", gcx.invert_body_waves, windows, moving, start=point)
    timed("Two subevents", gcx.invert_body_waves, windows, 2, start=point)
