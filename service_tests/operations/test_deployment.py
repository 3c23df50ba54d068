"""The Docker files, and Neyman installed outside the checkout. Installing needs a package index."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from service_tests.support.image import Image, stages
from service_tests.support.processes import ROOT, Process, Server
from service_tests.support.trades import asian, timeless
from service_tests.support.waiting import wait_until

TOOLS = Path(sys.executable).parent
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]


def run(*command, cwd=ROOT, env=None):
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_hadolint_passes_the_dockerfile():
    run(TOOLS / "hadolint", "--failure-threshold", "style", "Dockerfile")


def test_the_compose_file_fits_its_schema():
    run(TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml")


def test_the_image_does_not_run_as_root():
    assert int(dict(stages()[-1])["USER"]) > 0


def test_only_the_api_is_published_and_on_loopback():
    published = {name: each["ports"] for name, each in SERVICES.items() if "ports" in each}

    assert published == {"api": ["127.0.0.1:8000:8000"]}


def test_the_services_and_the_database_agree_on_its_credentials():
    db = SERVICES["db"]["environment"]
    url = f"postgresql://{db['POSTGRES_USER']}@db:5432/{db['POSTGRES_DB']}"

    for name in ("api", "worker"):
        assert SERVICES[name]["environment"]["NEYMAN_DATABASE_URL"] == url
        assert SERVICES[name]["environment"]["PGPASSWORD"] == db["POSTGRES_PASSWORD"]


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    return Image(tmp_path_factory.mktemp("image"))


def test_the_compose_services_run_a_job_from_the_images_install(image, postgres_url, cleanup):
    def start(kind, name):
        """As Compose would, but on a free loopback port and with the test's database."""
        service = SERVICES[name]
        command = [{"0.0.0.0": "127.0.0.1", "8000": "0"}.get(w, w) for w in service["command"]]
        env = {
            variable: re.sub(r"\$\{\w+:-(.*)\}", r"\1", value)
            for variable, value in service["environment"].items()
        }
        env["NEYMAN_DATABASE_URL"] = postgres_url
        return cleanup.enter_context(kind(command, image.workdir, image.env | env))

    api = start(Server, "api").wait_ready()
    check = [word.replace("http://127.0.0.1:8000", api.url) for word in image.health_check]
    run(*check, cwd=image.workdir, env=image.env)
    job = api.client.post("/jobs", json=asian()).headers["Location"]
    direct = api.client.post("/price", json=asian()).json()
    assert api.client.get(job).json()["status"] == "queued"

    worker = start(Process, "worker")

    assert timeless(wait_until(lambda: api.client.get(job).json()["result"])) == timeless(direct)
    assert any(Path(image.env["NUMBA_CACHE_DIR"]).rglob("*.nbc"))
    assert (api.terminate(), worker.terminate()) == (0, 0)


@pytest.fixture
def source(tmp_path):
    """A copy of the project, since a build leaves files in its source."""
    left_out = shutil.ignore_patterns(".venv*", ".git", ".*_cache", "*.egg-info", "build")
    return shutil.copytree(ROOT, tmp_path / "source", symlinks=True, ignore=left_out)


def wheel(source):
    run(TOOLS / "uv", "build", cwd=source)
    return next(source.glob("dist/*.whl"))


def git_url(source):
    author = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], [*author, "commit", "--message", "All"]):
        run("git", *arguments, cwd=source)
    return f"git+{source.as_uri()}"


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*") if path.suffix != ".pyc"}


@pytest.mark.parametrize("package", [wheel, git_url])
def test_installed_outside_the_checkout_it_serves_and_prices(package, source, image, client):
    # In place of the image's own copy, where the dependencies and the kernels are ready.
    run(TOOLS / "uv", "pip", "uninstall", "--python", image.python, "neyman")
    run(TOOLS / "uv", "pip", "install", "--python", image.python, package(source))
    (installed,) = Path(image.python).parents[1].glob("lib/*/site-packages/app")
    assert files_in(installed) == files_in(source / "app")
    shutil.rmtree(source)

    with Server(["neyman", "serve", "--port", "0"], image.workdir, image.env) as server:
        result = server.wait_ready().client.post("/price", json=asian()).json()

        assert timeless(result) == timeless(client.post("/price", json=asian()).json())
        assert [server.client.get(page).status_code for page in ("/", "/docs")] == [200, 200]
