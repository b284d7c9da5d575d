"""The formats of CMM software that are not tables: QIF, DMIS, PC-DMIS and Mitutoyo's contours."""
