"""How often 95 % intervals hold the truth, in synthetic fits: python -m benchmarks.coverage"""

from reference.coverage import Record, coverage

STUDIES = {
    "White, 10 readings": [Record(10)],
    "White, 30": [Record(30)],
    "White, 200": [Record(200)],
    "White, 2000": [Record(2000)],
    "Memory of 2 steps, 30": [Record(30, 2)],
    "Memory of 5 steps, 30": [Record(30, 5)],
    "Memory of 5 steps, 200": [Record(200, 5)],
    "Memory of 20 steps, 200": [Record(200, 20)],
    "Memory of 10 steps, 100 at random times": [Record(100, 10, irregular=True)],
    "Memory of 20 steps and half white, 400": [Record(400, 20, 0.5)],
    "Memory of 10 steps, 4000": [Record(4000, 10)],
    "Memory of 200 steps and a fifth white, 4000": [Record(4000, 200, 0.2)],
    "Two series: white, 12; memory of 10 steps, 300": [
        Record(12, deviation=0.003),
        Record(300, 10),
    ],
    "Memory as long as half the record, 100": [Record(100, 50)],
}


if __name__ == "__main__":
    print("| Noise and readings | a | k | c | If taken as independent |\n|---|---|---|---|---|")
    for name, records in STUDIES.items():
        shares = [*coverage(records), coverage(records, autocorrelation=False).mean()]
        print(f"| {name} | {' | '.join(f'{share:.1f}' for share in shares)} |", flush=True)
