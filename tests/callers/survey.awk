# Picks over two layers under a slope, with an error each: 16 sensors in a line, or 4 by 4.
BEGIN {
    print 16, "# sensors" (dimensions == 3 ? " with z as their elevation" : "")
    print dimensions == 3 ? "# x y z" : "# x y"
    for (n = 0; n < 16; n++) {
        x[n] = dimensions == 3 ? 8 * (n % 4) : 3 * n; y[n] = dimensions == 3 ? 8 * int(n / 4) : 0; z[n] = 100 + x[n] / 8
        print x[n], (dimensions == 3 ? y[n] " " : "") z[n]
    }
    print 60, "# picks"; print "# s g t err"
    for (s = 0; s < 16; s += 5) for (r = 0; r < 16; r++) if (r != s) {
        offset = sqrt((x[r] - x[s]) ^ 2 + (y[r] - y[s]) ^ 2 + (z[r] - z[s]) ^ 2)
        direct = offset / 600; refracted = offset / 1800 + 0.0126
        printf "%d %d %.6f 0.0004\n", s + 1, r + 1, (direct < refracted ? direct : refracted) + 0.0004 * sin(17 * s + 29 * r * r)
    }
    print 0
}
