"""rust_items.py RELEASED TODAY: fails where today's crates break a program written against the released ones.

Each folder holds rustdoc's JSON of the crates. Their public items become lines of text: promises, which must all
stay, and demands on those who implement a trait, which may not grow. Lifetimes other than 'static are not compared.
"""

import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

# rustdoc lists these, but no program on stable Rust can name them.
UNSTABLE_TRAITS = {"Freeze", "UnsafeUnpin", "StructuralPartialEq", "TrivialClone"}


@dataclass
class Surface:
    promises: set[str] = field(default_factory=set)
    demands: set[tuple[str, str]] = field(default_factory=set)
    paths: set[str] = field(default_factory=set)


class Crate:
    def __init__(self, file: Path):
        self.document = json.loads(file.read_text())
        root = self.item(self.document["root"])
        self.public = list(self.walk(root, root["name"]))
        self.names: dict[str, str] = {}

    def item(self, number):
        return self.document["index"].get(str(number))

    def definition(self, number) -> str:
        """Where an item is defined, which may be in a private module."""
        return "::".join(self.document["paths"].get(str(number), {}).get("path", []))

    def walk(self, module, prefix: str) -> Iterator[tuple[str, int]]:
        """Each path that a program can write, with its item."""
        for item in map(self.item, module["inner"]["module"]["items"]):
            use = item["inner"].get("use")
            name, number = (use["name"], use["id"]) if use else (item["name"], item["id"])
            target = self.item(number)
            is_glob = use and use["is_glob"]
            path = prefix if is_glob else f"{prefix}::{name}"
            if not is_glob:
                yield path, number
            if target and "module" in target["inner"]:
                yield from self.walk(target, path)

    def text(self, node) -> str:
        """Any part of a signature, with each item under its public name."""
        match node:
            case {"path": written, "id": number, "args": arguments}:
                defined = self.definition(number) or written
                foreign = f"{defined.split('::')[0]}::{defined.split('::')[-1]}"
                arguments = self.text(arguments)
                return self.names.get(defined, foreign) + (f"<{arguments}>" if arguments else "")
            case {"sig": {"inputs": inputs, "output": output}, "generics": generics, "header": header}:
                marks = [mark for mark in ("is_unsafe", "is_async") if header[mark]]
                types = ", ".join(("self: " if name == "self" else "") + self.text(kind) for name, kind in inputs)
                return f"fn({types}) -> {self.text(output) or '()'} {self.text([generics, marks])}".strip()
            case {"lifetime": str(lifetime), **rest} if lifetime != "'static":
                return self.text(rest)
            case {"name": _, "kind": {"lifetime": _}} | {"lifetime_predicate": _}:
                return ""
            case {"resolved_path": only} | {"generic": only} | {"primitive": only} | {"angle_bracketed": only}:
                return self.text(only)
            case dict():
                parts = ((key, self.text(value)) for key, value in node.items() if value not in (None, False, "none"))
                plain = ("type", "args", "trait", "name", "kind")
                return " ".join(text if key in plain else f"{key}({text})" for key, text in parts if text)
            case list():
                return ", ".join(filter(None, map(self.text, node)))
        return "" if node is None else str(node)

    def member(self, path: str, item, context: str = "") -> Iterator[str]:
        """A function, constant, field or alias."""
        ((kind, inner),) = item["inner"].items()
        if kind in ("constant", "assoc_const"):
            inner = inner["type"]
        yield f"{path}: {kind} {self.text(inner)}{context}"
        if kind == "function" and inner["header"]["is_const"]:
            yield f"{path}: const fn"

    def fields(self, path: str, item, shape) -> Iterator[str]:
        """Those of a struct or a variant. Where a program can list them all, their list is a promise too."""
        ((form, listed),) = shape.items() if isinstance(shape, dict) else [(shape, [])]
        is_open = "non_exhaustive" in item["attrs"]
        if isinstance(listed, dict):
            listed, is_open = listed["fields"], is_open or listed["has_stripped_fields"]
        public = [self.item(number) for number in listed if number is not None]
        for member in public:
            yield from self.member(f"{path}.{member['name']}", member)
        if not is_open and len(public) == len(listed):
            yield f"{path}: {form} with no fields but {sorted(member['name'] for member in public)}"

    def variants(self, path: str, item) -> Iterator[str]:
        variants = list(map(self.item, item["inner"]["enum"]["variants"]))
        is_castable = all(variant["inner"]["variant"]["kind"] == "plain" for variant in variants)
        number = -1
        for variant in variants:
            name, inner = f"{path}::{variant['name']}", variant["inner"]["variant"]
            number = int(inner["discriminant"]["value"]) if inner["discriminant"] else number + 1
            yield f"{name}: variant" + (f" number {number}" if is_castable else "")
            yield from self.fields(name, variant, inner["kind"])
        if "non_exhaustive" not in item["attrs"]:
            yield f"{path}: no variants but {sorted(variant['name'] for variant in variants)}"

    def implementations(self, path: str, numbers) -> Iterator[str]:
        for block in (self.item(number)["inner"]["impl"] for number in numbers):
            trait = block["trait"]
            if block["blanket_impl"] or block["is_negative"] or trait and trait["path"] in UNSTABLE_TRAITS:
                continue
            context = f" for {self.text([block['for'], block['generics']])}"
            if trait:
                context = f"impl {self.text(trait)}{context}"
                yield context
            for member in map(self.item, block["items"]):
                if not trait:
                    yield from self.member(f"{path}::{member['name']}", member, context)
                elif "assoc_type" in member["inner"]:
                    yield from self.member(f"{context}, {member['name']}", member)

    def promises(self, path: str, item) -> Iterator[str]:
        ((kind, inner),) = item["inner"].items()
        if kind in ("struct", "enum"):
            yield f"{path}: {kind} {self.text(inner['generics'])}"
            yield from self.fields(path, item, inner["kind"]) if kind == "struct" else self.variants(path, item)
            yield from self.implementations(path, inner["impls"])
        elif kind == "trait":
            yield f"{path}: trait {self.text({key: inner[key] for key in ('generics', 'bounds', 'is_unsafe')})}"
            if inner["is_dyn_compatible"]:
                yield f"{path}: dyn compatible"
            for member in map(self.item, inner["items"]):
                yield from self.member(f"{path}::{member['name']}", member)
            yield from self.implementations(path, inner["implementations"])
        elif kind not in ("module", "macro", "extern_crate"):
            yield from self.member(path, item)

    def demands(self, item) -> Iterator[str]:
        for member in map(self.item, item["inner"].get("trait", {}).get("items", [])):
            ((kind, inner),) = member["inner"].items()
            if not inner[{"function": "has_body", "assoc_const": "value", "assoc_type": "type"}[kind]]:
                yield member["name"]


def surface(folder: Path, released_paths=frozenset()) -> Surface:
    """An item with several paths goes by a released one, so that a further re-export changes no signature."""
    crates, names, found = [Crate(file) for file in sorted(folder.glob("*.json"))], {}, Surface()
    if not crates:
        sys.exit(f"{folder} holds no crate")
    entries = [(path, crate, number) for crate in crates for path, number in crate.public]
    for path, crate, number in sorted(entries, key=lambda entry: (entry[0] not in released_paths, entry[0])):
        names.setdefault(crate.definition(number), path)
        crate.names = names
    for path, crate, number in entries:
        found.paths.add(path)
        found.promises.add(f"{path}: exists")
        if item := crate.item(number):
            found.promises.update(crate.promises(path, item))
            found.demands.update((path, name) for name in crate.demands(item))
    return found


def breaches(released: Surface, today: Surface) -> list[str]:
    lost = [f"no longer holds: {promise}" for promise in released.promises - today.promises]
    added = today.demands - released.demands
    return sorted(lost + [f"now required: {trait}::{name}" for trait, name in added if trait in released.paths])


if __name__ == "__main__":
    released = surface(Path(sys.argv[1]))
    broken = breaches(released, surface(Path(sys.argv[2]), released.paths))
    print(*broken, f"Rust: {len(released.promises)} promises, {len(broken)} broken", sep="\n")
    sys.exit(bool(broken))
