# Build from the project's root: docker build --file deploy/Dockerfile .
FROM python:3.11-slim-bookworm

COPY scripts/debian-packages /tmp/
RUN /tmp/debian-packages pdf && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml requirements.txt README.md /source/
COPY tollbook /source/tollbook
COPY templates /source/templates
RUN pip install --no-cache-dir --requirement /source/requirements.txt /source && rm -rf /source \
    && useradd --system --uid 990 --create-home --home-dir /var/lib/tollbook tollbook

USER tollbook
ENV TOLLBOOK_HOME=/var/lib/tollbook PYTHONUNBUFFERED=1
WORKDIR /var/lib/tollbook
EXPOSE 8000
ENTRYPOINT ["tollbook"]
CMD ["serve", "--host", "0.0.0.0"]
