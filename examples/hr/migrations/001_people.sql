CREATE TABLE departments (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL UNIQUE,
    cost_center text NOT NULL
);

CREATE TABLE employees (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    department_id integer NOT NULL REFERENCES departments,
    manager_id integer REFERENCES employees,
    full_name text NOT NULL,
    job_title text NOT NULL,
    email text NOT NULL UNIQUE,
    national_id text NOT NULL,
    birth_date date NOT NULL,
    hired_on date NOT NULL
);

COMMENT ON COLUMN employees.national_id IS 'Sensitive';
COMMENT ON COLUMN employees.birth_date IS 'Sensitive';

CREATE TABLE salaries (
    employee_id integer NOT NULL REFERENCES employees,
    valid_from date NOT NULL,
    annual_amount numeric(10, 2) NOT NULL CHECK (annual_amount > 0),
    bank_account text NOT NULL,
    PRIMARY KEY (employee_id, valid_from)
);

COMMENT ON COLUMN salaries.annual_amount IS 'Sensitive';
COMMENT ON COLUMN salaries.bank_account IS 'Sensitive';
