"""Fetching jars with jgo, so that neither an interruption nor a second process leaves half a download.

`jgo.build` writes in place, and fetches a JDK of its own to sort the jars, which we do not need.
"""

import os
import shutil
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from jgo.config import GlobalSettings
from jgo.maven import Artifact, MavenContext, PythonResolver
from jgo.parse import Coordinate

_AT_ONCE = 4


class _WholeFiles(PythonResolver):
    """A file enters Maven's local repository only once it is complete."""

    def download(self, artifact: Artifact) -> Path:
        target: Path = artifact.cached_path
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as draft:
            aside = MavenContext(repo_cache=Path(draft), remote_repos=artifact.context.remote_repos)
            component = aside.project(artifact.groupId, artifact.artifactId).at_version(artifact.version)
            super().download(component.artifact(artifact.classifier, artifact.packaging)).replace(target)
        return target


def fetch_jars(coordinates: Sequence[str], folder: Path, context: MavenContext | None = None) -> None:
    """Create `folder`, with the jars of each `group:artifact:version` and of all that it needs to run."""
    context = context or MavenContext(repo_cache=GlobalSettings.load().repo_cache)
    context.resolver = _WholeFiles()
    wanted = [
        context.create_dependency(Coordinate(*each.split(":"), scope="compile")) for each in coordinates
    ]
    given, needed = context.resolver.resolve(wanted)
    found = [*given, *(each for each in needed if each.scope in ("compile", "runtime"))]
    artifacts = {f"{each.groupId}-{each.artifact.filename}": each.artifact for each in found}

    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as parent, ThreadPoolExecutor(_AT_ONCE) as pool:
        draft = Path(parent, folder.name)
        draft.mkdir()
        for name, jar in zip(artifacts, pool.map(Artifact.resolve, artifacts.values()), strict=True):
            try:
                os.link(jar, draft / name)
            except OSError:
                shutil.copyfile(jar, draft / name)
        try:
            draft.rename(folder)
        except OSError:
            if not folder.is_dir():  # else another process was quicker
                raise
