-- These cannot run in a transaction. Railyard sees that, and keeps progress for each.
CREATE INDEX CONCURRENTLY employees_department ON employees (department_id);
CREATE INDEX CONCURRENTLY employees_manager ON employees (manager_id);
