FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/perenne \
    && /opt/perenne/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
COPY --from=build /opt/perenne /opt/perenne
RUN useradd --create-home --uid 10001 perenne
ENV PATH=/opt/perenne/bin:$PATH
USER perenne
WORKDIR /home/perenne
EXPOSE 8000
CMD ["perenne", "serve", "--host", "0.0.0.0"]
