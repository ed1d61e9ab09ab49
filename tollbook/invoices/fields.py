"""A column that is left empty where its row can work the value out."""

from typing import Any

from django.db import models
from django.db.models.query_utils import DeferredAttribute


class _Attribute(DeferredAttribute):
    def __get__(self, instance: Any, cls: Any = None) -> Any:
        stored = super().__get__(instance, cls)
        return stored if instance is None else stored or instance.work_out(self.field.attname) or stored

    def __set__(self, instance: Any, value: Any) -> None:
        instance.__dict__[self.field.attname] = value


class WorkedOutField(models.JSONField):
    """Reads as what is stored or, if that is empty, as the row's `work_out(name)`."""

    descriptor_class = _Attribute

    def pre_save(self, model_instance: Any, add: bool) -> Any:
        if model_instance.figures:
            return model_instance.__dict__[self.attname]
        return super().pre_save(model_instance, add)

    def deconstruct(self) -> Any:
        name, _, args, kwargs = super().deconstruct()
        return name, "django.db.models.JSONField", args, kwargs  # the column is no different
