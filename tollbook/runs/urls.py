from django.urls import path

from tollbook.runs.health import health

urlpatterns = [path("health", health, name="health"), path("health/", health)]
