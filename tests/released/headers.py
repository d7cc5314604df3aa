"""What a prefix's headers declare, and a program that uses every bit of it."""

import json
import re
import shutil
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
LIST = HERE.parents[1] / "cmake/released_headers.txt"
HEADERS = [line for line in LIST.read_text().splitlines() if not line.startswith("#")]
# Highway includes these once for each instruction set.
INCLUDES = "".join(f'#include "{name}"\n' for name in HEADERS if not name.endswith("-inl.h"))

PROGRAM = """
#include <type_traits>
template <class T> T some() { throw 0; }
#define NAME(name) using lenslag::name;
#define TYPE(type) static_assert(sizeof(type*));
#define VALUE(name, ...) static_assert(sizeof(name));
#define FIELD(name, ...) static_assert(std::is_convertible_v<decltype(name), __VA_ARGS__>);
#define CALL(...) (void)(__VA_ARGS__);
namespace lenslag { void use_every_declaration() {
%s
} }
"""


def call(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[:8000]
    return done.stdout


def answers(prefix, declarations, folder):
    """Builds program/ against the prefix, and returns what it prints."""
    source = shutil.copytree(HERE / "program", folder / "source")
    (source / "declarations.cpp").write_text(INCLUDES + PROGRAM % declarations)
    call("cmake", "-S", source, "-B", folder / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", folder / "build")
    return call(folder / "build/answers")


def declarations(prefix, folder):
    """A line for each public type, constant, field and function, from Clang's syntax tree."""
    (folder / "all.cpp").write_text(INCLUDES)
    dump = ["-Xclang", "-ast-dump=json", "-Xclang", "-ast-dump-filter=lenslag"]
    include = [f"-I{prefix}/include/lenslag", "-I/usr/include/eigen3"]
    text = call("clang++", "-std=c++20", "-fsyntax-only", *include, *dump, folder / "all.cpp")
    lines = []
    for tree in re.findall(r"^\{$.*?^\}$", text, re.M | re.S):
        node = json.loads(tree)
        if node["kind"] == "NamespaceDecl":
            lines += members(node, "")
    return "".join(line.replace("lenslag::", "") + "\n" for line in dict.fromkeys(lines))


def members(scope, path):
    public = scope.get("tagUsed") != "class"
    nested = {}
    abstract = scope.get("definitionData", {}).get("isAbstract")
    for node in scope.get("inner", []):
        kind, name = node["kind"], node.get("name", "")
        if kind == "AccessSpecDecl":
            public = node["access"] == "public"
        if not public or node.get("isImplicit") or node.get("explicitlyDeleted"):
            continue
        if "parentDeclContextId" in node:  # the definition of a private member
            continue
        if kind in ("CXXRecordDecl", "EnumDecl", "TypeAliasDecl"):
            nested[name] = path + name
            yield f"TYPE({path}{name})"
            yield from members(node, f"{path}{name}::")
        elif kind in ("EnumConstantDecl", "VarDecl"):
            yield f"VALUE({path}{name})"
        elif kind == "FieldDecl":
            # Clang leaves a nested type unqualified within a template's arguments.
            kept = re.sub(
                r"<(\w+)>", lambda m: f"<{nested.get(m[1], m[1])}>", node["type"]["qualType"]
            )
            yield f"FIELD({path}{name}, {kept})"
        elif kind in ("FunctionTemplateDecl", "ClassTemplateDecl") and not path:
            yield f"NAME({name})"
        elif kind == "FunctionDecl" or node.get("storageClass") == "static":
            yield f"CALL({path}{name}({arguments(node)}))"
        elif kind == "CXXMethodDecl":
            const = (
                "const " if re.search(r"\) const( noexcept)?$", node["type"]["qualType"]) else ""
            )
            yield f"CALL(some<{const}{path[:-2]}&>().{name}({arguments(node)}))"
        elif kind == "CXXConstructorDecl" and not abstract:
            yield f"CALL({path[:-2]}({arguments(node)}))"


def arguments(function):
    parameters = [node for node in function.get("inner", []) if node["kind"] == "ParmVarDecl"]
    return ", ".join(f"some<{node['type']['qualType']}>()" for node in parameters)
