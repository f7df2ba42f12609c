SELECT name FROM Procgate.Migration
