"""Form widgets in the console's look."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AutocompleteSelect
from django.db import models
from django.utils.html import format_html
from django.utils.safestring import SafeString
from unfold import widgets

_INPUT = " ".join(widgets.INPUT_CLASSES)


class DateInput(forms.DateInput):
    """The browser's own date picker."""

    input_type = "date"

    def __init__(self, attrs: Any = None, format: str | None = None) -> None:
        super().__init__({"class": _INPUT, **(attrs or {})}, "%Y-%m-%d")


class _DateTimeInput(forms.DateTimeInput):
    input_type = "datetime-local"

    def __init__(self, attrs: Any = None) -> None:
        super().__init__({"class": _INPUT, **(attrs or {})}, "%Y-%m-%dT%H:%M")


class _FileInput(forms.FileInput):
    def __init__(self, attrs: Any = None) -> None:
        super().__init__({"class": "tb-input tb-file", **(attrs or {})})

    def render(self, *args: Any, **kwargs: Any) -> SafeString:
        # Unfold's script writes the file's name into the first text input three levels up: give it its own.
        return format_html(
            '<div><div><div>{}</div></div><input type="text" hidden></div>', super().render(*args, **kwargs)
        )


_STYLED: dict[type, Any] = {
    forms.TextInput: widgets.UnfoldAdminTextInputWidget,
    forms.EmailInput: widgets.UnfoldAdminEmailInputWidget,
    forms.PasswordInput: widgets.UnfoldAdminPasswordWidget,
    forms.NumberInput: widgets.UnfoldAdminDecimalFieldWidget,
    forms.DateInput: DateInput,
    forms.DateTimeInput: _DateTimeInput,
    forms.Textarea: widgets.UnfoldAdminTextareaWidget,
    forms.Select: widgets.UnfoldAdminSelectWidget,
    forms.SelectMultiple: widgets.UnfoldAdminSelectMultipleWidget,
    forms.RadioSelect: widgets.UnfoldAdminRadioSelectWidget,
    forms.CheckboxInput: widgets.UnfoldBooleanWidget,
    forms.CheckboxSelectMultiple: widgets.UnfoldAdminCheckboxSelectMultipleWidget,
    forms.ClearableFileInput: _FileInput,
}


def style(form: forms.BaseForm) -> None:
    """Swap each plain widget for the console's."""
    for field in form.fields.values():
        plain = field.widget
        if styled := _STYLED.get(type(plain)):
            attrs = {name: value for name, value in plain.attrs.items() if name != "class"}
            if attrs.get("rows") == "10":  # Django's default, which fills half a screen
                attrs["rows"] = "3"
            field.widget = styled(attrs=attrs)
            field.widget.is_required = field.required
            if hasattr(plain, "choices"):
                field.widget.choices = plain.choices


def autocomplete(model: type[models.Model], foreign_key: str) -> AutocompleteSelect:
    """A search box for a `ModelChoiceField`, offering what that foreign key may point to."""
    return AutocompleteSelect(model._meta.get_field(foreign_key), admin.site)
