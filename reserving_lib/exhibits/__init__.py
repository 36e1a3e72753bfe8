"""Tables, charts and sentences, in the language of the report. Each chapter has a module and a class here."""
