from django.apps import AppConfig


class CoreConfig(AppConfig):
    name = "core"
    declarations = "core.administration"

    def ready(self) -> None:
        from core.accounts import sign_ins  # noqa: F401  (connects its receivers)
        from core.models import lookups  # noqa: F401  (registers them)
