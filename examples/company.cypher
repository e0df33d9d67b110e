// A made-up company for docs/tutorial.md: 96 people, in 12 teams of 8 and 3 departments of 32.
CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE;

WITH split('Ada Ben Cleo Dev Eva Finn Gia Hugo Ida Jon Kim Leo Mia Nils Olga Paul', ' ') AS first,
     split('Park Diaz Okoye Weber Rossi Sato', ' ') AS last,
     split('Web Mobile Data Cloud Retail Export Partners Events Payroll Legal Hiring Audit', ' ') AS teams
UNWIND range(0, 95) AS i
// The chart of the organisation is wrong about two people.
WITH *, CASE i WHEN 13 THEN 'Cloud' WHEN 70 THEN 'Retail' ELSE teams[i / 8] END AS team
CREATE (:Person {number: i, name: first[i % 16] + ' ' + last[(i / 16 + i % 16) % 6], team: team});

// Most pairs in a team work together, some in a department, and few beyond. Ada Park is in two teams.
MATCH (a:Person), (b:Person) WHERE a.number < b.number
WITH a, b, a.number AS i, b.number AS j
WITH *, (i * 131 + j * 977) * (i * 313 + j * 61 + 7) % 10007 % 100 AS luck
WHERE luck < CASE WHEN i / 8 = j / 8 OR (i = 0 AND j / 8 = 2) THEN 90 WHEN i / 32 = j / 32 THEN 10 ELSE 1 END
CREATE (a)-[:WORKS_WITH]->(b);

// A lottery draws who has coffee with whom.
MATCH (a:Person), (b:Person) WHERE a.number < b.number
WITH a, b, a.number AS i, b.number AS j
WHERE (i * 577 + j * 89 + 3) * (i * 43 + j * 709) % 10009 % 100 < 6
CREATE (a)-[:HAD_COFFEE]->(b);
