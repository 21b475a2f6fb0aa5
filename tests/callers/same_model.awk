# Compares two lists of x, y, z and velocity.
function place(at) { return int(1e6 + 200 * at + 0.5371) }
{ node = place($1) " " place($2) " " place($3) }
NR == FNR { expected[node] = $4; nodes++; next }
!(node in expected) { print name ": no node is expected at " $1, $2, $3; strays++; exit }
{ gap = $4 / expected[node] - 1; gap = gap < 0 ? -gap : gap; total += gap; worst = gap > worst ? gap : worst; seen++ }
END {
    if (strays || !seen || seen != nodes) { print name ": " seen + 0 " nodes of " nodes + 0; exit 1 }
    printf "%s: %d nodes differ by %.2g on average, %.2g at most\n", name, seen, total / seen, worst
    exit !(mean_limit == "" ? worst < 2e-7 : total / seen < mean_limit + 0)
}
