"""Adds to the OpenAPI schema what every operation has in common."""

from copy import copy
from typing import Any

from django.core.validators import RegexValidator
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse
from rest_framework import serializers

from tollbook.api.serializers import ApprovalSerializer

_ERRORS = {
    400: "Bad input, or a broken rule",
    401: "No good token",
    403: "The user lacks a right",
    404: "No such record",
}
_WRITE_ERRORS = {
    415: "Not the body's type",
    422: "The key was used for a different request",
    503: "Busy; try again",
}


class ProblemSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(
        allow_null=True, allow_blank=True, help_text="Null for a rule about the whole request."
    )
    message = serializers.CharField()


class ErrorsSerializer(serializers.Serializer[Any]):
    errors = ProblemSerializer(many=True)  # type: ignore[assignment]


class BearerScheme(OpenApiAuthenticationExtension):
    target_class, name = "tollbook.api.access.Bearer", "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Schema(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        about = "A repeated or simultaneous request with the same key posts once, and gets the same answer."
        key = OpenApiParameter(
            "Idempotency-Key", {"type": "string", "maxLength": 255}, "header", description=about
        )
        return [key] if self.method == "POST" else []

    def _insert_field_validators(self, field: Any, schema: dict[str, Any]) -> None:
        """The library would give `one_line`, which text must not match, as a pattern that it must."""
        plain = copy(field)
        plain.validators = [each for each in field.validators if not isinstance(each, RegexValidator)]
        super()._insert_field_validators(plain, schema)

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        if operation := super().get_operation(*args, **kwargs):
            writes = self.method == "POST"
            shared = {
                code: OpenApiResponse(ErrorsSerializer, text)
                for code, text in (_ERRORS | (_WRITE_ERRORS if writes else {})).items()
            }
            if writes:
                shared[202] = OpenApiResponse(ApprovalSerializer, "It waits for a second person")
            for code, response in shared.items():
                operation["responses"][str(code)] = self._get_response_for_code(
                    response, str(code), ["application/json"]
                )
            operation["x-rights"] = self.view.rights[self.view.action]  # type: ignore[attr-defined]
        return operation
