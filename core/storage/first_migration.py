"""Quick ways through migrations that have many operations."""

from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.migrations.state import ProjectState


class FirstMigration(migrations.Migration):
    """Makes each new table once, in its final shape. Its operations may touch only the models that they create.

    Django would rebuild every related model after each operation, which took most of a first start.
    """

    def apply(
        self, project_state: ProjectState, schema_editor: BaseDatabaseSchemaEditor, collect_sql: bool = False
    ) -> ProjectState:
        existing = set(project_state.models)
        vars(project_state).pop("apps", None)
        state = self.mutate_state(project_state, preserve=False)
        for key in state.models:
            if key not in existing:
                schema_editor.create_model(state.apps.get_model(*key))
        return state


class QuickMigration(FirstMigration):
    """The same for a later one, which may also change each older field, constraint or trigger once. No RunPython."""

    def apply(
        self, project_state: ProjectState, schema_editor: BaseDatabaseSchemaEditor, collect_sql: bool = False
    ) -> ProjectState:
        before = project_state.clone()
        after = super().apply(project_state, schema_editor, collect_sql)
        new = {name for app, name in after.models.keys() - before.models.keys()}
        for operation in self.operations:
            model = getattr(operation, "model_name", None) or getattr(operation, "name", "")
            if model.lower() not in new:
                operation.database_forwards(self.app_label, schema_editor, before, after)
        return after
