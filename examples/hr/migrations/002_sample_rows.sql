-- Generated values: nobody here is a real person.
INSERT INTO departments (name, cost_center)
VALUES ('Engineering', 'CC-100'), ('Finance', 'CC-200'), ('Support', 'CC-300'), ('Sales', 'CC-400');

INSERT INTO employees (department_id, manager_id, full_name, job_title, email, national_id, birth_date, hired_on)
SELECT
    (n - 1) % 4 + 1,
    CASE WHEN n > 4 THEN (n - 1) % 4 + 1 END,
    given || ' ' || family,
    CASE WHEN n <= 4 THEN 'Head of department'
         ELSE (ARRAY['Engineer', 'Accountant', 'Support agent', 'Account manager'])[(n - 1) % 4 + 1] END,
    lower(given || '.' || family) || '@example.com',
    format('000-%s-%s', 10 + n, 1000 + n * 137),
    date '1970-01-15' + n * 263,
    date '2018-03-01' + n * 61
FROM generate_series(1, 40) AS n,
    LATERAL (SELECT
        (ARRAY['Amara', 'Bruno', 'Chen', 'Dalia', 'Emil', 'Farah', 'Goran', 'Hana'])[(n - 1) % 8 + 1] AS given,
        (ARRAY['Okafor', 'Lindqvist', 'Moreau', 'Tanaka', 'Silva'])[(n - 1) % 5 + 1] AS family) AS person
ORDER BY n;

INSERT INTO salaries (employee_id, valid_from, annual_amount, bank_account)
SELECT
    id,
    hired_on + 365 * years,
    (CASE WHEN manager_id IS NULL THEN 95000 ELSE 52000 END + id * 450) * (1 + 0.04 * years),
    'XX00 SAMPLE ' || lpad((id * 7919)::text, 10, '0')
FROM employees, generate_series(0, 1) AS years;
