FROM python:3.11-slim

WORKDIR /source
COPY requirements.lock requirements-dev.lock ./
RUN pip install --no-cache-dir -r requirements.lock -c requirements-dev.lock "django-storages[s3]"
COPY . .
RUN pip install --no-cache-dir --no-deps . && useradd --system crb && install -d -o crb -m 700 /data

USER crb
WORKDIR /data
ENV CRB_HOME=/data
VOLUME /data
EXPOSE 8000
CMD ["crb", "serve", "--host", "0.0.0.0"]
