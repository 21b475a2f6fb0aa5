"""c_header.py RELEASED.h TODAY.h LINKER_FLAGS...: fails where today's header or library breaks a released C program.

The compiler itself says what each header means: a generated program prints every constant, type and offset.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

# A field's name comes before its brackets, or after the star of a function pointer.
FIELD = re.compile(r"\(\*(\w+)\)|(\w+)(?:\[\w+\])?$")


def statements(header: Path):
    text = re.sub(r"//[^\n]*|/\*.*?\*/", "", header.read_text(), flags=re.DOTALL)
    for name in re.findall(r"^#define (RAYTOMO_\w+) ", text, flags=re.MULTILINE):
        if name != "RAYTOMO_VERSION":
            yield f'std::cout << "constant {name} " << {name} << "\\n";'
    for body, record in re.findall(r"typedef struct \{(.*?)\} (\w+);", text, flags=re.DOTALL):
        yield f'std::cout << "struct {record} " << sizeof({record}) << "\\n";'
        for declaration in body.split(";")[:-1]:
            name = "".join(FIELD.search(declaration).groups(""))
            offset, kind = f"offsetof({record}, {name})", f"typeid(decltype({record}::{name})).name()"
            yield f'std::cout << "field {record} {name} " << {offset} << " " << {kind} << "\\n";'
    for name in re.findall(r"^\w[\w *]*?\b(raytomo_\w+)\(", text, flags=re.MULTILINE):
        # Taking its address makes the linker look for it in the library.
        yield f'{{ auto *volatile at = &{name}; std::cout << "function {name} " << typeid(at).name() << "\\n"; }}'


def facts(header: Path, linker_flags) -> set[tuple[str, ...]]:
    includes = f'#include "{header.resolve()}"\n#include <cstddef>\n#include <iostream>\n#include <typeinfo>\n'
    source = includes + "int main() {\n" + "\n".join(statements(header)) + "\n}\n"
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "facts")
        command = ["g++", "-x", "c++", "-", "-x", "none", *linker_flags, "-o", program]
        subprocess.run(command, input=source, text=True, check=True)
        return {tuple(line.split()) for line in subprocess.check_output([program], text=True).splitlines()}


def breaches(released, today) -> list[str]:
    """A struct may grow, but only past its released size: an old program leaves its padding unset."""
    sizes = {fact[1]: int(fact[2]) for fact in released if fact[0] == "struct"}
    lost = [f"no longer holds: {' '.join(fact)}" for fact in released - today if fact[0] != "struct"]
    inside = [fact for fact in today - released if fact[0] == "field" and int(fact[3]) < sizes.get(fact[1], 0)]
    return sorted(lost + [f"new within the released size: {' '.join(fact)}" for fact in inside])


if __name__ == "__main__":
    released, today = (facts(Path(header), sys.argv[3:]) for header in sys.argv[1:3])
    broken = breaches(released, today)
    print(*broken, f"C: {len(released)} constants, structs, fields and functions, {len(broken)} broken", sep="\n")
    sys.exit(bool(broken))
