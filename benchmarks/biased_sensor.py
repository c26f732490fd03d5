"""How often intervals hold the truth when a sensor is biased: python -m benchmarks.biased_sensor

All readings are synthetic: results at a known constant, with seeded noise and a seeded bias.
"""

from reference.biased_sensor import bench, box

if __name__ == "__main__":
    studies = {
        "Sets a key of steady points": bench(),
        "Drives a run": box("supply_relative_humidity"),
        "Is compared with a run": box("return_relative_humidity"),
    }
    print("| The biased humidity | Bias ignored | Bias fitted |\n|---|---|---|")
    for name, study in studies.items():
        print(f"| {name} | {study.coverage(0):.1f} | {study.coverage('fit'):.1f} |", flush=True)
