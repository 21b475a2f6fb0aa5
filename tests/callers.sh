# What the suites of C, Fortran, MATLAB and firmware share. They build the library and the command only once.
source tests/tools.sh
checkout=$PWD
prefix=$checkout/target/prefix

# The programs are built and run outside the checkout.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The dev profile shares most of its work with the Rust tests, and checks for overflow.
install_library() {
    ffi/install "$prefix" --profile dev "$@"
    export PKG_CONFIG_PATH=$prefix/lib/pkgconfig LD_LIBRARY_PATH=$prefix/lib
}

# Sets RAYTOMO_COMMAND, unless it is set. The features are those of the Rust suite, so after it nothing compiles.
build_command() {
    [ -n "${RAYTOMO_COMMAND:-}" ] || cargo test --quiet --locked --workspace --test command --no-run
    export RAYTOMO_COMMAND=${RAYTOMO_COMMAND:-$checkout/target/debug/raytomo}
}

# commit_working_tree FOLDER: makes a repository there, so that what is not yet committed is tested too.
commit_working_tree() {
    git init --quiet "$1"
    git ls-files -z --cached --others --exclude-standard | tar --null --ignore-failed-read -T - -c | tar -x -C "$1"
    git -C "$1" add --all
    git -C "$1" -c user.name=test -c user.email=test@localhost commit --quiet --message 'The working tree'
}

# command_model PICKS OUT [FLAGS...]: writes the command's model as lines of x, y, z and velocity.
command_model() {
    "$RAYTOMO_COMMAND" invert "$1" --out "$2.out" "${@:3}" >"$2.log" 2>&1 || { cat "$2.log" && return 1; }
    saved_model "$2.out" >"$2"
}

# saved_model FOLDER: prints the model in a folder of results in that way.
saved_model() {
    awk -F, 'NR > 1 { print $1, (NF == 5 ? $2 : 0), $(NF - 2), $(NF - 1) }' "$1/velocity.csv"
}

# same_model EXPECTED ACTUAL [MEAN]: the same nodes, and velocities within rounding; or within MEAN on average.
same_model() {
    awk -v mean_limit="${3:-}" -v name="$2" -f "$checkout/tests/callers/same_model.awk" "$1" "$2"
}

# make_survey DIMENSIONS: writes picks over a slope in the unified format.
make_survey() {
    awk -v dimensions="$1" -f "$checkout/tests/callers/survey.awk"
}

# Reads an example's lines of depth and velocity, and fails unless they show its soil and its rock.
shows_two_layers() {
    awk '$1 == 0 { top = $3 } $1 >= 7 && !rock { rock = $3 }
         END { print "soil " top " m/s, rock " rock " m/s"; exit !(top > 500 && top < 700 && rock > 1500 && rock < 2100) }'
}

# shown_in PAGE FILE: fails unless the page shows the whole of the example that is tested.
shown_in() {
    [[ $(<"$checkout/$1") == *"$(<"$checkout/$2")"* ]] || { echo "$1 does not show $2 as it is" >&2 && return 1; }
}
