# Copy to .github/workflows/database.yml, and set the variable RAILYARD_URL and the secret RAILYARD_KEY.
name: Database

on:
  pull_request:
    paths: ["migrations/**"]
  push:
    branches: [main]
    paths: ["migrations/**"]

env:
  RAILYARD_URL: ${{ vars.RAILYARD_URL }}
  RAILYARD_SERVICE_ACCOUNT: ci@hr.service.bytebase.com
  RAILYARD_SERVICE_ACCOUNT_SECRET: ${{ secrets.RAILYARD_KEY }}
  PROJECT: projects/hr
  TARGETS: projects/hr/databaseGroups/all

# Each job expects the CLI among the repository's dev dependencies.
jobs:
  check:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: write
    steps:
      - uses: actions/checkout@v4
      - run: npm ci
      - run: npx --no railyard check --project "$PROJECT" --targets "$TARGETS" --file-pattern 'migrations/*.sql' --check-release FAIL_ON_ERROR
        env:
          GITHUB_TOKEN: ${{ github.token }}

  test:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    concurrency: database-test
    outputs:
      plan: ${{ steps.plan.outputs.name }}
    steps:
      - uses: actions/checkout@v4
      - run: npm ci
      - run: npx --no railyard rollout --project "$PROJECT" --targets "$TARGETS" --file-pattern 'migrations/*.sql' --target-stage environments/test --output rollout.json
      - id: plan
        run: echo "name=$(jq -r .plan rollout.json)" >> "$GITHUB_OUTPUT"

  prod:
    needs: test
    runs-on: ubuntu-latest
    concurrency: database-prod
    env:
      PLAN: ${{ needs.test.outputs.plan }}
    steps:
      - uses: actions/checkout@v4
      - run: npm ci
      - run: npx --no railyard rollout --plan "$PLAN" --target-stage environments/prod --approval wait
