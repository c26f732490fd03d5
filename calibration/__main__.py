import sys

from calibration import bulbs, papaya, valerian

STUDIES = {"bulbs": bulbs, "papaya": papaya, "valerian": valerian}

for name in sys.argv[1:] or STUDIES:
    print(f"\n== {name}\n")
    STUDIES[name].main()
