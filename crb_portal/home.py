"""Where the portal keeps what is not in the database."""

import os
import secrets
from pathlib import Path

from platformdirs import site_data_path, user_data_path

APPLICATION = "crb-portal"


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def is_demo() -> bool:
    return os.environ.get("CRB_DEMO", "").lower() in ("1", "true", "yes")


def home_folder() -> Path:
    if chosen := os.environ.get("CRB_HOME"):
        return Path(chosen).expanduser().resolve()
    return site_data_path(APPLICATION) if is_root() else user_data_path(APPLICATION)


def market_folder() -> Path:
    """Uploads, mail and keys. The demonstration market has its own."""
    return home_folder() / "demo" if is_demo() else home_folder()


def make_private(folder: Path) -> Path:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def kept_secret(name: str, length: int = 48) -> str:
    """A random text, made on first use and then kept in the market's folder."""
    make_private(home_folder())
    path = make_private(market_folder()) / name
    if not path.exists():
        draft = path.with_name(f".{name}.{os.getpid()}")
        draft.touch(mode=0o600)
        draft.write_text(secrets.token_urlsafe(length))
        try:
            # A link fails where the name exists, so two first commands agree on one secret.
            os.link(draft, path)
        except FileExistsError:
            pass
        finally:
            draft.unlink()
    return path.read_text().strip()
