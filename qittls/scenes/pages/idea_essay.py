"""The words of "The idea", in Markdown: each claim and its argument, the conclusion, and the sources."""

ESSAY = {
    "state": (
        "A quantum state gives up one index, and favours the large entries",
        "A quantum computer holds a vector v as a *state*. You cannot read the entries out. Measuring the "
        "state yields one index i, at random, with probability |vᵢ|²/‖v‖²: that entry's share of the sum "
        "of squares.",
    ),
    "tree": (
        "An ordinary computer makes the same draws, with a tree",
        "In 2009 Harrow, Hassidim and Lloyd (HHL) [1] showed that, for some systems, a quantum computer "
        "could make a state that holds the solution x in far less time than it takes to read A. Such "
        "quantum linear algebra assumes a quantum memory that turns data into states almost at once "
        "[2].\n\n"
        "In 2018 Ewin Tang [3] asked what an ordinary computer could do with the same access. A tree of "
        "sums of squares gives it: walk down, choosing each branch in proportion to its sum, and you have "
        "a measurement. That is enough when a matrix has *low rank*, so that its rows are nearly all "
        "mixtures of a few *patterns*. There she matched a later quantum method up to a polynomial: slower "
        "by a power of the rank, but no longer exponentially slower. Methods of this kind are called "
        "**quantum-inspired**.",
    ),
    "rows": (
        "A few rows stand in for a matrix, and norms find the ones that count",
        "Now let v hold the sizes, or *norms*, of the rows of [A, b]; a row's *weight* is its norm "
        "squared. Make p draws, in which a row may come many times, and enlarge the unlikely ones, which "
        "stand for many others [4]. Draw p columns in the same way, and solve from that small matrix. This "
        "is **QiTTLS** [5]. It aims at the *exact x*: the one found from the whole matrix's d strongest "
        "patterns, by truncated total least squares.\n\n"
        "On the right is the same method with every draw equally likely. Take **Uneven** down to 0, and "
        "the quantum rule's lead is gone. Take **Decay** down too, and it loses: b, now the heaviest "
        "column by far, uses up the draws, unless it is given less weight first.",
    ),
    "norms": (
        "The first price: the norms must be at hand",
        "To draw by norm you must know every row's norm, and finding those reads the whole matrix. The "
        "quantum memory and the tree both take that work as done. If you must do it yourself, you pay for "
        "one pass over A where an ordinary method pays for a few, and the exponential gain is gone.",
    ),
    "rank": (
        "The second price: the rank must be low",
        "A small sample has room for only a few patterns. Where many are about as strong, it mixes up "
        "those to keep with the rest. Tests of other quantum-inspired methods found "
        "the same [6].",
    ),
    "rate": (
        "The third price: the error falls only as 1/√p",
        "A sample is an opinion poll of the rows. One more correct digit takes a hundred times the draws, "
        "so a few digits cost more than the whole matrix does.",
    ),
}
WHEN = (
    "**So use it when all of these hold:** the matrix is large, a few patterns make up nearly all of it, "
    "and an error of a few per cent will do. It gains most where the norms are stored already. They earn "
    "their keep only if rows or columns differ much in size, as in the paper's Prony example; otherwise "
    "draw uniformly. If b is much larger than A's columns, balance it. For many correct digits, use an "
    "ordinary method."
)
REFERENCES = (
    "Harrow, Hassidim and Lloyd, [Quantum algorithm for linear systems of equations]"
    "(https://arxiv.org/abs/0811.3171), 2009.",
    "Giovannetti, Lloyd and Maccone, Quantum random access memory, Physical Review Letters 100, 2008.",
    "Tang, [A quantum-inspired classical algorithm for recommendation "
    "systems](https://arxiv.org/abs/1807.04271), 2018. The quantum method that she matched is Kerenidis "
    "and Prakash's. HHL needs a sparse matrix rather than one of low rank, and her result does not cover "
    "it.",
    "Frieze, Kannan and Vempala, Fast Monte-Carlo algorithms for finding low-rank approximations, "
    "Journal of the ACM 51, 2004.",
    "Zuo, Wei and Xiang, Quantum-inspired algorithm for truncated total least squares solution.",
    "Arrazola, Delgado, Bardhan and Lloyd, [Quantum-inspired algorithms in practice]"
    "(https://arxiv.org/abs/1905.10415), 2020.",
)
