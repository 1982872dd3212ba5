"""The tape's format, and the sampler's: what Python shares with the machine code."""

# An instruction is (code, length, result, a, b, flags); result, a and b are memory addresses.
WIDTH = 6
A_VARIES, B_VARIES = 1, 2

# Element by element.
ADD, SUB, MUL, DIV, MAX, POW, MASK, LESS, AT_MOST, EXP, EXPM1, LOG, LOG1P, SQRT = range(14)
# These too. They are rare, so they share one loop, which keeps the interpreter quick to compile.
LGAMMA, SIGMOID, SOFTPLUS, TANH, SIN, COS, ARCTAN, ERF, ERFC, ERFCX, FLOOR = range(14, 25)
# SUM reduces `length` values and REPEAT spreads one. GATHER reads the addresses listed at
# program[b]. MATVEC multiplies vector a by the constant square matrix whose columns are at b.
SUM, REPEAT, GATHER, MATVEC = range(25, 29)
# Recurrences along a vector: y[i] = a[i] + b[i] y[i-1], and y[i] = a[i] - b[i] / y[i-1].
RECUR, PIVOT = range(29, 31)

# The program's header. Instructions follow it; the point is at the start of memory.
MEMORY, ADJOINT, MEMORY_SIZE, N_INSTRUCTIONS, RESULT, OUTPUT, WANTED, HEADER = range(8)

# What the sampler is given for one chain: sizes, and addresses.
SIZE, RANK, MOST_DEPTH, EVALUATIONS = range(4)
FUNCTION, PROGRAM, METRIC, STATES, RANDOM, RECORDS, STOP, JOB = range(4, 12)
# What it records of each draw.
DIVERGING, ENERGY, DEPTH, SATURATED, N_STEPS, STEP, ACCEPTANCE, TRIED, RECORD = range(9)
