# What the suites of each Fortran compiler share.
source tests/callers.sh
need_packages make cmake pkgconf/pkg-config

# test_fortran COMPILER MODULE_FLAGS PROGRAM_FLAGS FORTRAN_77_FLAGS: builds the callers from an installed prefix, and runs them.
test_fortran() {
    local compiler=$1 library program dimensions
    install_library
    build_command
    cp examples/fortran/* tests/callers/fortran/* tests/callers/CMakeLists.txt "$work"
    cd "$work"

    read -ra library < <(pkg-config --libs raytomo)
    $compiler $2 -c "$(pkg-config --variable=fortran_source raytomo)"
    for program in invert invert_file parts; do $compiler $3 $program.f90 raytomo.o "${library[@]}" -o $program; done
    $compiler $4 invert77.f raytomo.o "${library[@]}" -o invert77
    rm ./*.mod
    FC=$compiler cmake -B build -DLANGUAGE=Fortran -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
    cmake --build build >/dev/null

    for program in invert invert77 build/invert; do ./$program | shows_two_layers; done
    ./parts
    for dimensions in 2 3; do
        make_survey $dimensions >picks.sgt
        command_model picks.sgt expected --cell 2
        ./invert_file $dimensions <picks.sgt >"in-$dimensions-d"
        same_model expected "in-$dimensions-d"
    done
}
