CREATE VIEW directory AS
SELECT e.id, e.full_name, e.job_title, e.email, d.name AS department, m.full_name AS manager
FROM employees AS e
JOIN departments AS d ON d.id = e.department_id
LEFT JOIN employees AS m ON m.id = e.manager_id;

CREATE VIEW current_salaries AS
SELECT DISTINCT ON (employee_id) employee_id, annual_amount, valid_from
FROM salaries
ORDER BY employee_id, valid_from DESC;

CREATE VIEW department_payroll AS
SELECT d.name AS department, count(*) AS headcount, sum(s.annual_amount) AS annual_total
FROM departments AS d
JOIN employees AS e ON e.department_id = d.id
JOIN current_salaries AS s ON s.employee_id = e.id
GROUP BY d.name;
