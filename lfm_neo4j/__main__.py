from lfm_neo4j.cli import main

main()
