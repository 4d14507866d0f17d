"""The types of notice that an app issues, as the feed and webhooks give them to programs."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Events:
    """Types whose `data` has one shape."""

    name: str
    description: str
    # Each follows the prefix and a dot. Separated by white space.
    prefix: str = ""
    endings: str
    # What `data` holds beside `id`, each with its Python type. One that may be None may also be absent.
    data: Mapping[str, object] = field(default_factory=dict)
    # Mailed at once, even to someone who has chosen one e-mail a day.
    is_urgent: bool = False

    @property
    def types(self) -> list[str]:
        return [f"{self.prefix}.{ending}" if self.prefix else ending for ending in self.endings.split()]
