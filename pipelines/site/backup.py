"""`shm backup`: a copy of a site that is whole even while the service runs."""

import shutil
from pathlib import Path

from connectors.store import open_store
from pipelines.site import Site
from shm.errors import InputError


def back_up(site: Site, target: Path) -> list[Path]:
    """Copy the settings and the stores into a new folder, which is then a site itself."""
    site.bridge_ids()
    if target.exists() and any(target.iterdir()):
        raise InputError(f"{target} holds other files; give the backup a new or empty folder")
    shutil.copytree(site.folder / "bridges", target / "bridges")
    if (site.folder / "site.toml").exists():
        shutil.copy(site.folder / "site.toml", target)
    (target / "store").mkdir()
    # The service's own store first: a held message that is counted meanwhile is then in both.
    stores = [site.service_store_path, *sorted((site.folder / "store").glob("*.db"))]
    for path in filter(Path.exists, stores):
        with open_store(path) as store:
            store.copy_to(target / "store" / path.name)
    return sorted(path for path in target.rglob("*") if path.is_file())
