# Copy to .gitlab-ci.yml, and set the CI/CD variables RAILYARD_URL and RAILYARD_SERVICE_ACCOUNT_SECRET.
stages: [check, test, prod]

variables:
  RAILYARD_SERVICE_ACCOUNT: ci@hr.service.bytebase.com
  PROJECT: projects/hr
  TARGETS: projects/hr/databaseGroups/all

# Each job expects the CLI among the repository's dev dependencies.
default:
  image: node:24
  before_script:
    - npm ci

check:
  stage: check
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  script:
    - npx --no railyard check --project "$PROJECT" --targets "$TARGETS" --file-pattern 'migrations/*.sql' --check-release FAIL_ON_ERROR
  artifacts:
    when: always
    reports:
      codequality: railyard_codequality.json

test:
  stage: test
  resource_group: database-test
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  script:
    - npx --no railyard rollout --project "$PROJECT" --targets "$TARGETS" --file-pattern 'migrations/*.sql' --target-stage environments/test --output rollout.json
  artifacts:
    paths: [rollout.json]

prod:
  stage: prod
  resource_group: database-prod
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
      when: manual
  script:
    - PLAN=$(node -p 'require("./rollout.json").plan')
    - npx --no railyard rollout --plan "$PLAN" --target-stage environments/prod --approval wait
