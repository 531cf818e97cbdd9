"""The thesis's figures as published, over 60 runs, with the functions F1 to F5 in columns."""

FUNCTIONS = ("F1", "F2", "F3", "F4", "F5")
MEASURES = ("mean", "sd", "generations")

TARGETS = {
    10: dict(zip(FUNCTIONS, (1e-8, 0.1, 1e-12, 10, 0.1), strict=True)),
    50: dict(zip(FUNCTIONS, (1, 1e3, 5, 300, 100), strict=True)),
}
"""Table 4.2, by dimension."""

SPRINGS = {"M1": (0.398, 0.053, 9.821, 0.0132), "M9": (0.352, 0.050, 11.716, 0.0120)}
"""Table 4.10: coil diameter, wire diameter, coils and weight."""

SOURCE_COUNTS = (563, 425, 12)
"""Of M3 on F1. The text gives no others."""

_TEN = """
M1          mean         4.6965e-12   2.8535e-3  1.6276e-14   3.2569e-1   2.3548e-4
M1          sd           1.4386e-11   2.0140e-2  1.4760e-13    4.2503e0   4.6988e-3
M1          generations    293.4166     34.0000    432.4833     89.2833    189.0166
M2          mean         2.2021e-18   1.3759e-3  7.2353e-18    3.3358e0   7.6621e-5
M2          sd           5.4823e-17   1.8891e-2  7.1158e-17    9.5463e0   9.1140e-4
M2          generations    149.1000     25.2333    398.0833     77.7666    177.9833
M3 ring     mean         1.7374e-24   3.5455e-6  3.7455e-20    7.2541e0   4.0259e-6
M3 ring     sd           1.0090e-23   6.1667e-6  6.3029e-19    5.8799e0   5.2550e-5
M3 ring     generations    116.0333     23.0000    320.9833     72.4166    164.2000
M3 square   mean         4.7279e-26   1.7333e-6  1.5679e-20   7.8965e-1   1.2533e-6
M3 square   sd           1.8891e-25   2.1889e-6  5.6642e-19   2.3342e-1   2.3684e-5
M3 square   generations    112.4333     21.8000    289.3500     70.8166    160.1333
M3 mesh     mean         2.7333e-23   3.2273e-5  6.2146e-19   8.2064e-1   5.2149e-6
M3 mesh     sd           1.5119e-22   5.0152e-5  4.2547e-18   1.5580e-1   8.1533e-5
M3 mesh     generations     98.1500     18.3667    276.0166     69.7833    155.0333
M1 every 1  mean         6.7374e-10   9.3654e-3  5.6276e-13    3.4896e0   7.7471e-4
M1 every 1  sd            1.2258e-9   8.2492e-2  3.4760e-13    7.5963e0   8.2966e-3
M1 every 1  generations    241.3166     30.7666    342.4833     80.2833    185.8333
M1 every 6  mean         1.7374e-11   6.3259e-3  3.7455e-14    1.2541e0   6.3205e-4
M1 every 6  sd           1.0090e-10   6.5210e-2  5.3029e-13    5.8799e0   6.1497e-3
M1 every 6  generations    325.8333     39.1833    551.7666     99.4166    195.6000
M4          mean         4.7279e-16   1.2346e-3  3.5679e-15   7.8965e-2   5.3278e-5
M4          sd           1.8891e-16   2.1745e-2  6.6642e-14   2.3342e-1   3.2077e-4
M4          generations    240.6666     32.4833    334.7500     82.3666    185.3666
M5          mean         2.7333e-17   2.6024e-3  6.2146e-15   8.2064e-2   5.9936e-5
M5          sd           1.5119e-17   1.5692e-2  4.2547e-14   3.5580e-1   2.4896e-4
M5          generations    235.1500     33.3667    320.9833     80.0166    186.1333
M6          mean         5.2364e-30  2.9107e-10  2.6656e-21   2.7492e-1   3.7452e-7
M6          sd           3.2258e-30   3.1702e-9  6.1446e-20   2.2777e-1   4.0288e-7
M6          generations     99.0166     20.9833    302.1833     71.5000    158.9833
M7          mean         1.3659e-30  4.0323e-10  3.9899e-21   1.3131e-1   2.9634e-7
M7          sd           2.3629e-30  6.7421e-10  5.2040e-20   3.5618e-1   7.5655e-7
M7          generations     95.5000     20.1833    316.8333     70.9833    149.4833
M8          mean         8.3621e-43  2.6064e-10  3.3359e-22   6.3367e-2   9.3654e-8
M8          sd           4.0996e-42  7.2458e-10  2.4798e-21   4.2159e-2   8.9122e-8
M8          generations     89.7166     16.8666    209.7666     55.7500     98.8166
M9          mean         1.6587e-43  1.8383e-10  1.7496e-22   6.4896e-2   7.1015e-8
M9          sd           3.3397e-42  6.3373e-10  2.8411e-21   1.4420e-1   2.6448e-8
M9          generations     91.8166     15.2833    199.4833     53.0166    112.7166
"""
_FIFTY = """
M1          mean          3.7211e-2    3.5469e2   4.9960e-1    5.2353e1   9.5523e-1
M1          sd            6.3549e-1    7.2149e2   6.0463e-1    1.5613e1   5.2956e-1
M1          generations    568.1333    121.7833    232.7666    159.7500    129.4166
M6          mean         2.1569e-10   2.3658e-2   2.8765e-7    2.3120e0   3.4716e-3
M6          sd            1.5896e-9   2.8484e-2   7.1092e-6    3.7754e0   3.2874e-2
M6          generations    108.3166     55.8166     71.4833    124.0000     96.2666
M7          mean           1458e-10   2.6548e-2   2.6544e-7    1.0104e0   3.2298e-3
M7          sd            3.9596e-9   8.5211e-2   4.9077e-6    3.6581e1   6.2495e-2
M7          generations    112.1833     69.6666     75.1833    149.9833     90.4833
M8          mean         4.7422e-14   3.2896e-4  3.8126e-12   6.7633e-1   4.3927e-4
M8          sd           9.3221e-13   1.7721e-3  8.3908e-11   3.4463e-1   3.3821e-3
M8          generations     69.8333     36.8666     40.7666    130.7500     49.6000
M9          mean         3.6588e-14   2.6963e-4  2.6331e-12   7.6389e-1   3.4922e-4
M9          sd           1.0367e-13   1.2486e-3  8.5782e-11   5.1098e-1   6.1215e-3
M9          generations     77.6833     34.8000     33.8166    129.3666     82.7166
"""


def _read(text: str) -> dict[tuple[str, str, str], float]:
    figures = {}
    for line in text.strip().splitlines():
        variant, measure, *row = line.rsplit(maxsplit=len(FUNCTIONS) + 1)
        for function, figure in zip(FUNCTIONS, row, strict=True):
            figures[variant, function, measure] = float(figure)
    return figures


FIGURES = {10: _read(_TEN), 50: _read(_FIFTY)}
"""Tables 4.4, 4.6, 4.8 and 4.9: by dimension, then by variant, function and measure."""
