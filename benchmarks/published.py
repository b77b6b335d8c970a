"""The public instances that are measured, and what others have published for them."""

# Goulimis, Pattern Reduction Test Instances 1.1: by the number of each file, the fewest patterns in the set's manual.
MILLS = dict.fromkeys((10, 15, 25, 35, 45, 55, 65, 75, 86, 88, 90, 96, 101, 103, 106, 109, 113, 115, 117, 119))
MILLS |= {10: 29, 86: 75, 101: 51, 103: 49, 109: 21, 113: 12, 115: 49, 117: 51, 119: 60}
# Run rules that the plans of three of those files obey.
RUN_RULES = {91: {"run_multiple": 2}, 96: {"min_run": 3}, 106: {"min_run": 4}}

# Delorme, Iori and Martello, BPPLIB: the fewest bins for Schoenfield's Hard28, and for Wäscher and Gau's instances.
HARD28 = {13: 67, 47: 71, 144: 73, 181: 72, 360: 62, 531: 83, 645: 58, 742: 64, 785: 68, 900: 75}
WAESCHER = {"0022": 15, "0049": 11, "0055b": 20, "0068": 12, "0084": 16}  # two instances have the number 55
BIN_PACKING = {f"hard{number:03}": bins for number, bins in HARD28.items()}
BIN_PACKING |= {f"waescher{number}": bins for number, bins in WAESCHER.items()}

# The 2005 Constraint Modelling Challenge: the fewest open stacks.
OPEN_STACKS = {
    "Miller19": 13,
    "gp50by50_1": 45,
    "nrwsLarger4_1": 12,
    "problem_30_30_1": 21,
    "sp4_1": 9,
    "wbo_30_30_1": 4,
    "wbop_20_20_1": 3,
    "wbp_30_15_1": 10,
}

# Books with several parents, as Delorme and Martinovic name them. A peer is run on these.
PARENTS = {
    "Belov": ("1_1", "1_3", "2_2", "3_1", "3_3", "4_2"),
    "Crainic": ("1_2_B_4_0", "1_3_A_4_0", "2_500_12_1", "2_1000_12_1", "3_1000_1_2_001", "3_1000_2_3_001"),
    "Hemmelmayr": ("1_500_7_2_4", "1_500_7_3_4", "1_2000_7_2_4", "1_2000_7_3_4"),
}

# Martin, Yanasse and Salles-Neto, Journal of Combinatorial Optimization 44 (2022), Tables 5 and 6: for each of
# Umetani, Yagiura and Ibaraki's books, the fewest cuts that they found for each number of patterns.
FIBER = {
    "fiber06_5180": {2: 38, 3: 35, 4: 34, 5: 33},
    "fiber07_9080": {1: 21, 2: 19},
    "fiber08_5180": {1: 189, 2: 88, 3: 87, 4: 86},
    "fiber09_9080": {1: 100, 2: 32, 3: 29},
    "fiber10_5180": {2: 82, 3: 71, 4: 70, 5: 69},
    "fiber11_9080": {1: 122, 2: 42, 3: 39, 4: 38},
    "fiber13a_5180": {2: 83, 3: 60, 4: 56},
    "fiber13b_9080": {1: 37, 2: 17, 3: 16},
    "fiber14_5180": {2: 76, 3: 51, 4: 49, 5: 48},
    "fiber15_9080": {1: 95, 2: 34, 3: 33, 4: 32},
    "fiber16_5180": {3: 105, 4: 88, 5: 85, 6: 84, 7: 83},
    "fiber17_9080": {2: 58, 3: 49, 4: 47},
    "fiber18_5180": {3: 112, 4: 100, 5: 98, 6: 97, 7: 96},
    "fiber19_9080": {2: 94, 3: 76, 4: 74},
    "fiber20_5180": {4: 38, 5: 34, 6: 33, 8: 32},
    "fiber23_9080": {2: 181, 3: 91, 4: 83, 5: 81},
    "fiber26_5180": {4: 223, 5: 195, 6: 193, 7: 192, 8: 191, 28: 190},
    "fiber28a_9080": {2: 76, 3: 52, 4: 49, 5: 48},
    "fiber28b_5180": {4: 256, 5: 142, 6: 127, 7: 122, 8: 120, 11: 119},
    "fiber29_9080": {3: 42, 4: 37, 5: 35},
}
# The same paper proves the least 1,000 × cuts + 100 × patterns for class 3 of CUTGEN. These are the means.
CUTGEN_CUTS, CUTGEN_PATTERNS, CUTGEN_BOOKS = 22.13, 4.19, 100
