"""The Dockerfile, replayed without Docker: the image's folders are made under a local root."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from string import Template

from service_tests.support.processes import ROOT, environment


def stages():
    """Each stage's instructions, as pairs of a keyword and the rest of its line."""
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
    return [
        re.findall(r"^([A-Z]+) +(.*)$", stage, re.MULTILINE)
        for stage in re.split(r"^FROM .*$", text, flags=re.MULTILINE)[1:]
    ]


class Image:
    """What the last stage holds. The running Python stands in for the base image's."""

    def __init__(self, root):
        self._root = root
        build, final = stages()

        self._begin_stage()
        for keyword, rest in build:
            self._apply(keyword, rest)

        # The last stage has of the first only what it copies; its RUN makes the user.
        (kept,) = (self._local(rest.split()[-1]) for keyword, rest in final if keyword == "COPY")
        for folder in {root / "src", *root.glob("opt/*")} - {Path(kept)}:
            shutil.rmtree(folder)
        self._begin_stage()
        for keyword, rest in final:
            if keyword in ("ENV", "WORKDIR"):
                self._apply(keyword, rest)

        self.python = shutil.which("python", path=self.env["PATH"])
        self.health_check = json.loads(dict(final)["HEALTHCHECK"].partition("CMD")[2])

    def _begin_stage(self):
        self.workdir = self._root
        self.env = environment()
        self.env["PATH"] = f"{Path(sys.executable).parent}:{self.env['PATH']}"
        for name in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
            self.env.pop(name, None)

    def _local(self, text):
        return re.sub(r"(?<![\w/])/(?=(src|opt|var)\b)", f"{self._root}/", text)

    def _apply(self, keyword, rest):
        rest = self._local(rest)
        match keyword:
            case "WORKDIR":
                self.workdir = Path(rest)
                self.workdir.mkdir(parents=True)
            case "ENV":
                pairs = shlex.split(Template(rest).substitute(self.env))
                self.env |= dict(pair.split("=", 1) for pair in pairs)
            case "COPY":
                *sources, target = rest.split()
                for source in sources:
                    self._copy(source, self.workdir / target)
            case "RUN":
                # Compiling only the modules that get imported is much quicker.
                env = self.env | {"UV_COMPILE_BYTECODE": "0"}
                subprocess.run(rest, shell=True, cwd=self.workdir, env=env, check=True)
            case _:
                raise NotImplementedError(f"The replay does not know {keyword}.")

    def _copy(self, source, target):
        assert f"!{source}" in (ROOT / ".dockerignore").read_text().split(), f"{source} is ignored"
        if (ROOT / source).is_dir():
            shutil.copytree(ROOT / source, target, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / source, target)
